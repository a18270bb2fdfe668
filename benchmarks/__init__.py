"""Benchmarks: `make bench`, or `python -m benchmarks [peers] [sizes] [floors] [growth] [waits]`."""
