"""Running a search: settings, tasks, workers and checkpoints."""
