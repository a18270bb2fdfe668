"""Work out what a table's cells mean.

Each function returns what it finds, and notes in the table's log what it converted or dropped.
Where a file could be read in two ways, it stops and names the line and the hint that settles it.
"""
