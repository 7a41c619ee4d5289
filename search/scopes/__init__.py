"""The sets of markets that a verdict is about. Each kind has a module that names its `DOMAIN`."""
