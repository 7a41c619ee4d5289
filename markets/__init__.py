"""Frozen markets, rankings, outcomes and exact numbers, and how they are read and written."""
