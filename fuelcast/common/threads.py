"""Work on the next item in a thread, while the caller uses the last."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def prefetched(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int = 1
) -> Iterator[tuple[Item, Future[Result]]]:
    """Each item with its result to come. No more than `threads` later items have been started."""
    pool = ThreadPoolExecutor(threads)
    started: deque[tuple[Item, Future[Result]]] = deque()
    try:
        for item in items:
            started.append((item, pool.submit(function, item)))
            if len(started) > threads:
                yield started.popleft()
        while started:
            yield started.popleft()
    finally:
        for _, abandoned in started:
            abandoned.cancel()
        pool.shutdown(wait=False)
