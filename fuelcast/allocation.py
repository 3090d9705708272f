"""Keep freed memory from staying with the process, where the C library is GNU's."""

import ctypes
import os
import sys

_M_ARENA_MAX = -8


def use_one_heap() -> None:
    """Have all threads, and Arrow, share one heap, here and in child processes."""
    if _is_gnu() and "MALLOC_ARENA_MAX" not in os.environ:
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
        os.environ["MALLOC_ARENA_MAX"] = "1"
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def release_memory() -> None:
    """Return the heap's free pages to the system."""
    if _is_gnu():
        ctypes.CDLL(None).malloc_trim(0)


def _is_gnu() -> bool:
    return sys.platform == "linux" and hasattr(ctypes.CDLL(None), "malloc_trim")
