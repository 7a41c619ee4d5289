"""Mechanisms that find prices, for markets with money."""
