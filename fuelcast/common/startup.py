"""Shorten the start and end of a process that imports large libraries."""

import atexit
import gc


def collect_garbage_less() -> None:
    """Imports make millions of lasting objects, and searching them for cycles finds none."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
