"""Definitions: each yields its violations as typed witnesses."""
