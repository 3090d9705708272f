"""Have the C library's allocator, where it is GNU's, reuse freed memory and then give it back."""

import os
import sys
from functools import cache
from typing import Any

# By the variable that sets it in child processes: the number of mallopt's parameter, and its value.
_SETTINGS = {
    "MALLOC_ARENA_MAX": (-8, 1),
    # Arrays up to this size come from the heap, and twice as much may lie free at its end.
    "MALLOC_MMAP_THRESHOLD_": (-3, 16 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": (-1, 32 * 2**20),
}


def tune_allocator() -> None:
    """Have all threads, and Arrow, share one heap that keeps its pages between arrays.

    By default each temporary array takes fresh pages from the system, which costs models a tenth
    of their time. It holds in child processes too, and a variable that the user has set stands.
    """
    if libc := _gnu_libc():
        for variable, (parameter, value) in _SETTINGS.items():
            if variable not in os.environ:
                libc.mallopt(parameter, value)
                os.environ[variable] = str(value)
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
