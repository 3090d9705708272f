"""A study's replication, for the terminal and as JSON."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from fuelcast.cli.output import json_rows, print_table, say
from fuelcast.report.wording import number
from fuelcast.studies.results import Replication

_VERDICTS = {True: "holds", False: "does not hold", None: "cannot be tested"}


def print_replication(result: Replication) -> None:
    say(result.citation, style="bold")
    for note in result.notes:
        say(note)
    for title, table in result.tables.items():
        flat = _flat(table)
        labels = len(flat.columns) - len(table.columns)
        say(f"\n{title}", style="bold")
        rows = ([_cell(value) for value in row] for row in flat.itertuples(index=False))
        print_table(list(flat.columns), rows, text_columns=max(labels, 1))
    say("\nClaims", style="bold")
    for claim in result.claims:
        say(f"- {claim.statement} [{_VERDICTS[claim.holds]}] {claim.evidence}")


def replication_json(result: Replication) -> dict[str, Any]:
    return {
        "citation": result.citation,
        "notes": result.notes,
        "tables": {title: json_rows(_flat(table)) for title, table in result.tables.items()},
        "claims": [asdict(claim) for claim in result.claims],
    }


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """Row labels as columns, and every column's name as plain text."""
    names = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in table.columns]
    flat = table.set_axis(names, axis="columns")
    if isinstance(flat.index, pd.RangeIndex) and flat.index.name is None:
        return flat
    return flat.reset_index(names=[name or " " * n for n, name in enumerate(flat.index.names)])


def _cell(value: Any) -> str:
    return number(value) if isinstance(value, float) else "-" if value is None else str(value)
