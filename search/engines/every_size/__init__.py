"""The engine for markets of every size."""
