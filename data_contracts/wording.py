"""How findings put numbers and lists of examples."""

from collections.abc import Iterable
from itertools import islice

_EXAMPLES = 3


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.6g}"


def some_of(examples: Iterable[str], total: int) -> str:
    shown = ", ".join(islice(examples, _EXAMPLES))
    return f"{shown} and {total - _EXAMPLES:,} more" if total > _EXAMPLES else shown
