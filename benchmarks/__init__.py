"""Benchmarks: `make bench`, or `python -m benchmarks [TABLE]...`, as `__main__` names them."""
