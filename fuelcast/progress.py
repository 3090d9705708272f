"""Progress bars on standard error, which any layer may show."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import TypeVar

from rich.console import Console
from rich.progress import Progress, track

Item = TypeVar("Item")

stderr = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)


def with_progress(
    items: Iterable[Item], description: str, total: int | None = None
) -> Iterator[Item]:
    """Yield the items under a bar; where there is no terminal, say once what has begun."""
    if not stderr.is_terminal:
        stderr.print(f"{description}...")
        yield from items
        return
    yield from track(items, description, total=total, console=stderr, transient=True)


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int], Callable[[], None]]]:
    """Bars for work that runs side by side. `start(name, total)` gives what advances its bar."""
    bars = Progress(console=stderr, transient=True)

    def start(name: str, total: int) -> Callable[[], None]:
        if not stderr.is_terminal:
            stderr.print(f"Forecasting {name}...")
        return partial(bars.advance, bars.add_task(name, total=total))

    with bars if stderr.is_terminal else nullcontext():
        yield start
