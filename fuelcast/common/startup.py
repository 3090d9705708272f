"""Shorten the start and end of a process that imports large libraries."""

import atexit
import gc


def collect_garbage_less() -> None:
    """Search for cycles less often, as imports make millions of objects that last.

    It saves one second of the five that importing the flows takes: a tenth of a short run.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
