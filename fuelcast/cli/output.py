"""Results on standard output; everything else on standard error. Text is never markup."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table

from fuelcast.progress import stderr

if TYPE_CHECKING:
    import pandas as pd

# Piped output is not squeezed into 80 columns.
stdout = Console(
    markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 160
)

DONE_IN_PART = 3
SIMULATED = "SIMULATED DATA: these numbers are not real."


def say(text: str = "", style: str | None = None) -> None:
    stdout.print(text, style=style, soft_wrap=True)


def warn(text: str) -> None:
    stderr.print(f"warning: {text}", style="yellow")


def complain(text: str) -> None:
    stderr.print(f"error: {text}", style="red")


def say_if_simulated(simulated: bool) -> None:
    if simulated:
        say(SIMULATED, style="bold magenta")


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """The first `text_columns` are set left, and the rest right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, header in enumerate(headers):
        table.add_column(
            header, justify="left" if number < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*row)
    stdout.print(table)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, default=str, allow_nan=False))


def json_rows(table: "pd.DataFrame", simulated: bool = False) -> list[dict[str, Any]]:
    dates = {name: table[name].dt.strftime("%Y-%m-%d") for name in table.select_dtypes("datetime")}
    marked = table.assign(**dates, **({"simulated": True} if simulated else {}))
    return json.loads(marked.to_json(orient="records", double_precision=15))


def number(value: float, like: float | None = None) -> str:
    """About four significant digits, with as many decimals as `like` would get."""
    if not math.isfinite(value):
        return "-"
    size = abs(value if like is None else like)
    decimals = 3 if size == 0 else max(0, 3 - math.floor(math.log10(size)))
    return f"{value:,.{min(decimals, 8)}f}"


def percent(share: float) -> str:
    return f"{share:.0%}" if math.isfinite(share) else "-"
