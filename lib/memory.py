"""Hints to the allocators, for work on large arrays."""

import numpy as np


def keep_memory_at_hand() -> None:
    """Let Linux reuse freed arrays instead of taking each one back, which can halve a search.

    Its allocator raises its threshold to the largest block that has been freed, up to 32 MB. This
    block is never touched, so it costs nothing, and elsewhere it does nothing.
    """
    np.empty(30_000_000, np.uint8)


def release_text() -> None:
    """Give back the memory in which a large file was cut into cells. Arrow would hold on to it."""
    import pyarrow

    pyarrow.default_memory_pool().release_unused()
