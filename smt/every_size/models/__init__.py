"""Algorithms as machines, each beside the code that reads the Python reference's steps as its moves."""
