"""Turn the bytes of each format into a `Table` of cells, or into a table for each site."""
