"""The encoding of "any mechanism": a table with an unknown outcome at each profile."""
