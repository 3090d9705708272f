"""Counts and long lists, as every message puts them."""

from collections.abc import Iterable
from itertools import islice
from typing import SupportsInt


def counted(count: SupportsInt, noun: str) -> str:
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"


def first_few(items: Iterable[str], most: int = 3, total: int | None = None) -> str:
    """List items as "a, b, c and 4 more". With the `total` given, only those shown are made."""
    if total is None:
        items = list(items)
        total = len(items)
    shown = ", ".join(islice(items, most))
    return f"{shown} and {total - most:,} more" if total > most else shown
