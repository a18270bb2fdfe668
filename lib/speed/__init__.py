"""Faster forms of a few steps. None changes a method, and tests compare each with its plain form.

Each is here because it saves over a tenth of a whole call. The manual's page on speed has the
measurements.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])


def keep_memory_at_hand() -> None:
    """Let Linux reuse freed arrays instead of taking each one back, which halves a search.

    Its allocator raises its threshold to the largest block that has been freed, up to 32 MB. This
    block is never touched, so it costs nothing, and elsewhere it does nothing.
    """
    np.empty(30_000_000, np.uint8)


def jit(function: Function) -> Function:
    """Compile a loop by Numba, and keep the result on disk if any folder can be written to."""
    from numba import njit

    compiler: Any = partial(njit, function, nogil=True, error_model="numpy")
    try:
        return compiler(cache=True)
    except RuntimeError:  # a read-only install and home, as on a class server
        return compiler()
