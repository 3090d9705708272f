"""The forecast command, for a user's own table."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fuelcast.cli import output
from fuelcast.cli.options import HomeOption, JsonOption, ModelsOption, OutOption, date_option
from fuelcast.errors import UsageError
from fuelcast.progress import stderr
from fuelcast.userfiles.options import ReadOptions

if TYPE_CHECKING:
    from fuelcast.own_data import Request


def _reading(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="Reading the file")


def forecast(
    file: Annotated[Path, typer.Argument(help="CSV, TSV, Excel or Parquet; wide or long.")],
    horizon: Annotated[int | None, typer.Option(metavar="N", help="Periods ahead.")] = None,
    models: ModelsOption = None,
    kind: Annotated[
        str | None, typer.Option(metavar="price|demand", help="Which models suit the data.")
    ] = None,
    backtest_from: Annotated[
        datetime | None, date_option("--backtest-from", "Backtest from this origin on instead.")
    ] = None,
    out: OutOption = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The HTML report; else beside --out.")
    ] = None,
    as_json: JsonOption = False,
    home: HomeOption = None,
    date_column: Annotated[str | None, _reading("--date-column", "NAME", "The dates.")] = None,
    id_column: Annotated[
        list[str] | None, _reading("--id-column", "NAME", "A long table's ids; repeatable.")
    ] = None,
    value_column: Annotated[
        str | None, _reading("--value-column", "NAME", "A long table's values.")
    ] = None,
    series: Annotated[
        list[str] | None, _reading("--series", "NAME", "Only this series; repeatable.")
    ] = None,
    drivers: Annotated[
        list[str] | None, _reading("--driver", "NAME", "A predictor, not forecast; repeatable.")
    ] = None,
    deflator: Annotated[str | None, _reading("--deflator", "NAME", "A price index.")] = None,
    frequency: Annotated[
        str | None, _reading("--frequency", "WORD", "weekly, monthly, quarterly or annual.")
    ] = None,
    date_order: Annotated[
        str | None, _reading("--date-order", "ORDER", "day-first, month-first or year-first.")
    ] = None,
    decimal: Annotated[str | None, _reading("--decimal", "MARK", "point or comma.")] = None,
    encoding: Annotated[str | None, _reading("--encoding", "NAME", "Such as cp1250.")] = None,
    sheet: Annotated[str | None, _reading("--sheet", "NAME", "The workbook's sheet.")] = None,
    duplicates: Annotated[
        str | None, _reading("--duplicates", "RULE", "Repeated dates: first, last, mean or sum.")
    ] = None,
    missing: Annotated[
        list[str] | None, _reading("--missing", "TEXT", "Means no value; repeatable.")
    ] = None,
) -> None:
    """Forecast your own table, with no store or server."""
    import pandas as pd

    from fuelcast.own_data import Request
    from fuelcast.settings import load_settings
    from fuelcast.userfiles.reading import read_user_file

    if out is not None and report is None and backtest_from is None:
        report = out.with_name(f"{out.stem}.report.html")
    _check_outputs(file, out, report, backtest_from is not None)
    options = ReadOptions(
        date_column=date_column,
        id_column=tuple(id_column or ()),
        value_column=value_column,
        series=tuple(series or ()),
        drivers=tuple(drivers or ()),
        deflator=deflator,
        frequency=frequency,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        duplicates=duplicates,
        missing=tuple(missing or ()),
    )
    table = read_user_file(file, options)
    start = None if backtest_from is None else pd.Timestamp(backtest_from)
    request = Request(load_settings(home), table, file.stem, horizon, models or (), kind, start)
    for note in (*table.notes, f"Treated as {request.treated_as} data (--kind changes that)."):
        stderr.print(note)
    if start is None:
        _forecast(request, out, report, as_json)
    else:
        from fuelcast.cli.backtest_output import finish_backtest
        from fuelcast.own_data import backtest_table

        finish_backtest(backtest_table(request), request.model_ids, out, as_json, simulated=False)


def _check_outputs(file: Path, out: Path | None, report: Path | None, backtest: bool) -> None:
    from fuelcast.tables import check_destination

    if backtest and report is not None:
        raise UsageError("A backtest has no report. Leave out --report or --backtest-from.")
    if out is not None:
        check_destination(out)
    if report is not None:
        check_destination(report, (".html", ".htm"))
    if any(
        path and path.exists() and file.exists() and path.samefile(file) for path in (out, report)
    ):
        raise UsageError(f"That would overwrite {file}. Give the output another name.")


def _forecast(request: "Request", out: Path | None, report: Path | None, as_json: bool) -> None:
    from fuelcast.cli.forecast_view import print_locations, print_part
    from fuelcast.cli.scoreboard_view import print_scoreboard
    from fuelcast.durable import write_atomically
    from fuelcast.evaluation.results import problems_of
    from fuelcast.own_data import forecast_table
    from fuelcast.releases.parts import Contents
    from fuelcast.tables import write_table

    part = forecast_table(request)
    summary = part.summary
    if out is not None:
        rows = write_table([part.forecasts], out)
        stderr.print(f"Wrote {rows:,} rows to {out}")
    if report is not None:
        from fuelcast.report.page import render

        contents = Contents(None, summary.made_at, summary.as_of, False, False, [part], [])
        write_atomically(report, render(contents, None).encode())
        stderr.print(f"Wrote the report to {report}")
    if as_json:
        output.print_json(output.json_rows(part.forecasts))
    else:
        # The notes on reading were printed before the work began.
        notes = [note for note in summary.notes if note not in request.table.notes]
        shown = replace(part, summary=replace(summary, notes=notes))
        (print_part if len(summary.locations) == 1 else print_locations)(shown)
        output.say()
        print_scoreboard(part.scores, summary.headline if len(summary.locations) > 1 else None)
    output.end_in_part(problems_of(summary.failures))
