"""Check theorems about matching mechanisms."""
