"""Data only: the citable evidence files and their JSON Schema."""
