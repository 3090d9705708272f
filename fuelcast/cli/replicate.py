"""The replicate command."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuelcast.cli.options import HomeOption, JsonOption
from fuelcast.cli.output import print_json, print_table, say, say_if_simulated
from fuelcast.errors import UsageError
from fuelcast.report.wording import number

if TYPE_CHECKING:
    import pandas as pd

    from fuelcast.studies.results import Replication

STUDIES = ("lasso_cnn", "cross_entropy_ann", "dma_abc", "woa_lasso", "gp_gbm")
_VERDICTS = {True: "holds", False: "does not hold", None: "cannot be tested"}


def replicate(
    study: Annotated[str, typer.Argument(help=f"One of {', '.join(STUDIES)}.")],
    folder: Annotated[
        Path | None,
        typer.Option("--from", metavar="DIR", help="The data files; else the home's archive."),
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="The study's full repeats; slow.")] = False,
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="cross_entropy_ann: your demand, price, registrations."),
    ] = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Rerun a study's experiment, beside its published figures and a naive forecast."""
    if study not in STUDIES:
        raise UsageError(f"There is no study '{study}'. Choose from: {', '.join(STUDIES)}.")
    module, simulated = import_module(f"fuelcast.studies.{study}"), False
    if table is not None:
        from fuelcast.userfiles.reading import read_user_file

        if not hasattr(module, "replicate_on"):
            raise UsageError(
                f"{study} takes no --table. Try `fuelcast forecast FILE --model {study}`."
            )
        result = module.replicate_on(read_user_file(table).values, full)
    else:
        if folder is None:
            folder, simulated = _archived_files(home)
        result = module.replicate(folder, full)
    if as_json:
        print_json(_as_json(result) | {"simulated": simulated})
    else:
        say_if_simulated(simulated)
        _print(result)


def _archived_files(home: Path | None) -> tuple[Path, bool]:
    from fuelcast.home import open_home

    opened = open_home(home)
    if not (opened.archive / "files").is_dir():
        raise UsageError("There is no data yet. Run `fuelcast ingest`, or give --from DIR.")
    return opened.archive / "files", opened.simulated


def _print(result: "Replication") -> None:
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


def _as_json(result: "Replication") -> dict[str, Any]:
    from dataclasses import asdict

    from fuelcast.cli.output import json_rows

    return {
        "citation": result.citation,
        "notes": result.notes,
        "tables": {title: json_rows(_flat(table)) for title, table in result.tables.items()},
        "claims": [asdict(claim) for claim in result.claims],
    }


def _flat(table: "pd.DataFrame") -> "pd.DataFrame":
    """Row labels as columns, and every column's name as plain text."""
    import pandas as pd

    names = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in table.columns]
    flat = table.set_axis(names, axis="columns")
    if isinstance(flat.index, pd.RangeIndex) and flat.index.name is None:
        return flat
    return flat.reset_index(names=[name or " " * n for n, name in enumerate(flat.index.names)])


def _cell(value: Any) -> str:
    return number(value) if isinstance(value, float) else "-" if value is None else str(value)
