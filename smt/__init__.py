"""Z3 encodings of preferences, mechanisms, properties and "any mechanism"."""
