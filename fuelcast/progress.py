"""Progress bars on standard error, which any layer may show."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console
from rich.progress import track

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
