"""Top trading cycles: among houses, at schools, between two sides, and without a last agent."""
