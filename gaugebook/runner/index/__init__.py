"""`index.html`, the report of all of a call's gauges.

page puts it together from the sentences (answers), the map (site_map) and `gaugebook.figures`.
"""
