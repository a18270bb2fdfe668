"""Read a user's file. Its content, never its name, says what it is.

    bytes → containers (text, workbook, parquet, netcdf, JSON, XML) → a Table of cells
          → month_rows → formats (what an agency's layout means) → sites (a table for each)
          → columns (which holds what)
          → times (dates, counts, water_years) → quality → numbers (codes)
          → grid (one regular step) → Gauge

A large file stays on disk, and gives a Table for one site at a time: see stored. That holds for
parquet, for NetCDF and Zarr (stations, zarr_store, variables, cf_times) and for folders of NetCDF.

Every stage writes what it converted or dropped into the table's notes, and stops with the line and
the hint where a file could be read in two ways.
"""
