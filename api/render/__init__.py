"""Rendering for the terminal, papers and pages. Users' text stays text in each."""
