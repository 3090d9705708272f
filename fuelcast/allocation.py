"""Have the C library's allocator, where it is GNU's, reuse freed memory and then give it back."""

import os
import sys
from functools import cache
from typing import Any

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
# Arrays up to this size come from the heap, and twice as much may lie free at its end.
_LARGEST_IN_HEAP = 32 * 2**20


def tune_allocator() -> None:
    """Have all threads, and Arrow, share one heap that keeps its pages between arrays.

    By default each temporary array takes fresh pages from the system, which costs models a tenth
    of their time. A user's own MALLOC_ settings are left alone.
    """
    if (libc := _gnu_libc()) and not any(name.startswith("MALLOC_") for name in os.environ):
        libc.mallopt(_M_ARENA_MAX, 1)
        libc.mallopt(_M_MMAP_THRESHOLD, _LARGEST_IN_HEAP)
        libc.mallopt(_M_TRIM_THRESHOLD, 2 * _LARGEST_IN_HEAP)
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def release_memory() -> None:
    """Return the heap's free pages to the system."""
    if libc := _gnu_libc():
        libc.malloc_trim(0)


@cache
def _gnu_libc() -> Any:
    import ctypes

    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    return libc if hasattr(libc, "malloc_trim") else None
