"""Benchmarks: `make bench`, or `python -m benchmarks [peers] [floors] [growth] [waits]`."""
