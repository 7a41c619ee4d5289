"""Mechanisms in which one side proposes, and the other accepts or refuses."""
