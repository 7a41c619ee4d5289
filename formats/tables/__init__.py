"""Tables as people keep them.

A source (`delimited`, `workbook`, `frames`) gives a `grid` of text. `header` makes a `table` of it, `planning` finds
what each column is for, `rows` sets clutter aside, and `listing` reads the lists. Headings
only suggest: contents must bear them out, and where two readings fit the reader stops and names the flag for each.
"""
