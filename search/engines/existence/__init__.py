"""Whether any mechanism has some properties."""
