"""Accelerators: polynomial searches for a violation of a built-in axiom, with witnesses that have words and pictures.

The axiom decides what is right, and tests compare each finder with it.
"""
