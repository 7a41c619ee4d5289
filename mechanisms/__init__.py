"""Reference implementations: pure functions, readable beside the papers."""
