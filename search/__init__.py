"""Scopes, the engines that search them, and evidence files."""
