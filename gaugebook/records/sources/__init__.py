"""The published data sets, and downloads from the USGS."""
