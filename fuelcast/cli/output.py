"""Print results on standard output, and all else on standard error. Text is never markup."""

import json
import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table

from fuelcast.common.progress import stderr

if TYPE_CHECKING:
    import pandas as pd

# Piped output is not squeezed into 80 columns.
stdout = Console(
    markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 160
)

DONE_IN_PART = 3
SIMULATED = "SIMULATED DATA: these numbers are not real."
_PARAGRAPH_WIDTH = 80
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", style: str | None = None) -> None:
    stdout.print(_printable(text), style=style, soft_wrap=True)


def explain(text: str, style: str | None = None, indent: str = "") -> None:
    """Print a paragraph, wrapped for reading."""
    width = min(stdout.width, _PARAGRAPH_WIDTH) - len(indent)
    for line in textwrap.wrap(text, max(width, 1), break_on_hyphens=False):
        say(indent + line, style)


def note(text: str) -> None:
    stderr.print(_printable(text))


def warn(text: str) -> None:
    stderr.print(f"warning: {_printable(text)}", style="yellow")


def complain(text: str) -> None:
    stderr.print(f"error: {_printable(text)}", style="red")


def end_in_part(problems: Sequence[str]) -> None:
    """Name what failed and exit with its code; with no problem, go on."""
    for problem in problems:
        complain(problem)
    if problems:
        raise typer.Exit(DONE_IN_PART)


def say_if_simulated(simulated: bool) -> None:
    if simulated:
        say(SIMULATED, style="bold magenta")


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """Print a table with the first `text_columns` set left, and the rest right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, header in enumerate(headers):
        table.add_column(
            header, justify="left" if position < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(_printable, row))
    stdout.print(table)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, default=str, allow_nan=False))


def json_rows(table: "pd.DataFrame", simulated: bool = False) -> list[dict[str, Any]]:
    dates = {name: table[name].dt.strftime("%Y-%m-%d") for name in table.select_dtypes("datetime")}
    marked = table.assign(**dates, **({"simulated": True} if simulated else {}))
    return json.loads(marked.to_json(orient="records", double_precision=15))


def _printable(text: str) -> str:
    """Replace control codes, so that a name from a user's file cannot steer the terminal."""
    return _CONTROL.sub("?", text)
