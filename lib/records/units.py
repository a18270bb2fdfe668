"""Units of flow, and their conversion."""

CUBIC_FOOT = 0.3048**3
