"""Progress on standard error, with an estimate of the time left, which any layer may show."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager, nullcontext
from time import monotonic
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from fuelcast.common.phrases import counted

Item = TypeVar("Item")
# Told the share of the whole that has just been done.
Advance = Callable[[float], None]

stderr = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)

# Where there is no terminal, as in a log, the least time between two lines about one piece of work.
_SECONDS_BETWEEN_LINES = 30


def with_progress(items: Iterable[Item], description: str) -> Iterator[Item]:
    """Yield the items under a bar, which stands still if they have no length."""
    count = len(items) if isinstance(items, Sized) else 0
    with progress_bars("{}") as start:
        advance = start(description)
        for item in items:
            yield item
            advance(1 / count if count else 0)


@contextmanager
def progress_bars(heading: str = "Forecasting {}") -> Iterator[Callable[[str], Advance]]:
    """Bars for work that runs side by side. `start(name)` gives what advances its bar."""
    texts = [TextColumn(f"{{task.{x}}}", markup=False) for x in ("description", "fields[left]")]
    columns = (texts[0], BarColumn(), TaskProgressColumn(), texts[1])
    bars = Progress(*columns, console=stderr, transient=True)

    def start(name: str) -> Advance:
        title, done = heading.format(name), 0.0
        bar = bars.add_task(title, total=1, left="")
        began = last_line = monotonic()
        if not stderr.is_terminal:
            stderr.print(f"{title}...")

        def advance(share: float) -> None:
            nonlocal done, last_line
            done, now = done + share, monotonic()
            left = time_left(now - began, done)
            bars.update(bar, completed=done, left=left)
            if left and not stderr.is_terminal and now - last_line >= _SECONDS_BETWEEN_LINES:
                stderr.print(f"{title}: {done:.0%}, {left}")
                last_line = now

        return advance

    with bars if stderr.is_terminal else nullcontext():
        yield start


def time_left(seconds: float, done: float) -> str:
    """In words, if the rest goes as fast as the share `done` did; nothing at the start or end."""
    if not 0 < done < 0.999:
        return ""
    left = seconds * (1 - done) / done
    if left < 90:
        return f"about {max(5 * round(left / 5), 5)} seconds left"
    return f"about {counted(round(left / 60), 'minute')} left"
