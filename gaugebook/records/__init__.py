"""Gauges from the catalogue and from users' files. Each layer imports only those below it.

load, network                 the entry points
pairing, read, sources/       two gauges into one; a file into a gauge; the data sets
interpret/                    a table of cells into sites, columns, times and values
readers/                      bytes into a table of cells
table, headings, zones, units, hints
"""
