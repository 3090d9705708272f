"""Progress on standard error, which any layer may show."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager, nullcontext
from time import monotonic
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

Item = TypeVar("Item")
# Told how much of the work has just been done.
Advance = Callable[[float], None]

stderr = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)

# Where there is no terminal, as in a log, the least time between two lines about one piece of work.
_SECONDS_BETWEEN_LINES = 30


def with_progress(items: Iterable[Item], description: str) -> Iterator[Item]:
    """Yield the items under a bar, which shows no share if they have no length."""
    with progress_bar(description, len(items) if isinstance(items, Sized) else None) as advance:
        for item in items:
            yield item
            advance(1)


@contextmanager
def progress_bar(description: str, total: float | None) -> Iterator[Advance]:
    """Show a bar with the time left or, in a log, a line now and then."""
    text = TextColumn("{task.description}", markup=False)
    columns = (text, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=stderr, transient=True, speed_estimate_period=300)
    task, last_line = bar.add_task(description, total=total), monotonic()

    def advance(amount: float) -> None:
        nonlocal last_line
        bar.advance(task, amount)
        if total and not stderr.is_terminal and monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            stderr.print(f"{description}: {bar.tasks[0].percentage:.0f}%")
            last_line = monotonic()

    if not stderr.is_terminal:
        stderr.print(f"{description}...")
    with bar if stderr.is_terminal else nullcontext():
        yield advance
