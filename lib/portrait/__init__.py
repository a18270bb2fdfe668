"""What a record shows by itself, before any model: the `records` and `wavelets` reports."""
