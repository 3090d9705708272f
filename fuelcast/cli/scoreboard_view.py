"""A backtest for the terminal: its file, its scores and its exit code."""

import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from fuelcast.cli import output
from fuelcast.cli.output import print_table, say
from fuelcast.common.errors import FuelcastError
from fuelcast.common.progress import stderr
from fuelcast.common.tables import write_table
from fuelcast.engine.plan import ENSEMBLE, EQUAL_WEIGHTS, OUTLOOK
from fuelcast.evaluation.forecast_tables import long_pieces
from fuelcast.evaluation.results import Results, only_models, problems_of
from fuelcast.report.verdicts import SMALL_SAMPLE
from fuelcast.report.wording import number, percent

_HORIZONS_THAT_FIT = (1, 2, 3, 4, 6, 8, 12, 15)


def finish_backtest(
    by_kind: Sequence[Results],
    model_ids: Sequence[str],
    out: Path | None,
    as_json: bool,
    simulated: bool,
) -> None:
    """Write and print the results of a target, or of each kind of series in a user's table."""
    tables = [only_models(results.backtest, model_ids) for results in by_kind]
    if all(table.empty for table in tables):
        raise FuelcastError(
            f"No forecast could be made in this span. {by_kind[0].reasons} "
            "Choose other dates or another model."
        )
    if out is not None:
        rows = write_table((piece for table in tables for piece in long_pieces(table)), out)
        stderr.print(f"Wrote {rows:,} rows to {out}")
    boards = [_with_yardsticks(results.scores, model_ids) for results in by_kind]
    if as_json:
        output.print_json([row for one in boards for row in output.json_rows(one, simulated)])
    else:
        output.say_if_simulated(simulated)
    for results, scores in zip(by_kind, boards, strict=True):
        if not as_json:
            print_scoreboard(scores, model_ids[0] if model_ids else ENSEMBLE)
            for note in results.notes:
                say(note, style="dim")
        for warning in results.warnings:
            output.warn(warning)
    output.end_in_part([text for results in by_kind for text in problems_of(results.failures)])


def _with_yardsticks(scores: pd.DataFrame, model_ids: Sequence[str]) -> pd.DataFrame:
    yardsticks = [*scores["versus"].unique(), EQUAL_WEIGHTS]
    return only_models(scores, [*model_ids, *yardsticks] if model_ids else ())


def print_scoreboard(scores: pd.DataFrame, headline: str | None) -> None:
    """Print every model against the naive forecast, and the `headline` model in detail."""
    own = scores[scores["sample"] == "backtest"]
    if own.empty:
        say("No outcome is known yet for any past forecast, so there is nothing to score.")
        return
    locations = own["location"].nunique()
    first, last = own["first_origin"].min(), own["last_origin"].max()
    across = f"; mean of {locations} series" if locations > 1 else ""
    say(f"Origins {first:%Y-%m-%d} to {last:%Y-%m-%d}{across}", style="bold")
    say(f"RMSE over that of {own['versus'].iloc[0]}, by horizon; below 1 is better.")
    _print_by_horizon(own[own["model_id"] != OUTLOOK], "relative_rmse")
    if headline in set(own["model_id"]):
        _print_detail(own[own["model_id"] == headline], str(headline))
    against_eia = scores[scores["sample"] == "outlook_dates"]
    if len(against_eia):
        count = against_eia["n"].max()
        caution = ", which is a small sample" if count < SMALL_SAMPLE else ""
        say(f"\nAgainst EIA's Outlook: US RMSE at its {count} editions{caution}", style="bold")
        rivals = [headline or ENSEMBLE, OUTLOOK, own["versus"].iloc[0]]
        _print_by_horizon(only_models(against_eia, rivals), "rmse")
    say()


def _print_by_horizon(scores: pd.DataFrame, measure: str) -> None:
    table = scores.pivot_table(measure, "model_id", "horizon")
    if table.shape[1] > len(_HORIZONS_THAT_FIT):
        table = table[table.columns.intersection(_HORIZONS_THAT_FIT)]
    table = table.loc[table.mean(axis=1).sort_values().index]
    like = 1.0 if measure.startswith("relative") else max(table.max().max(), 1.0)
    rows = [(str(model), *(number(v, like) for v in row)) for model, row in table.iterrows()]
    print_table(["model", *map(str, table.columns)], rows)


def _print_detail(scores: pd.DataFrame, model: str) -> None:
    by_horizon = scores.groupby("horizon")
    means, p_values = by_horizon.mean(numeric_only=True), by_horizon["dm_p_value"].median()
    like = max(means["rmse"].max(), 1.0)
    say(f"\n{model} in detail", style="bold")
    print_table(
        ["ahead", "origins", "RMSE", "MAE", "MAPE", "MASE", "q-score", "in 80%", "in 95%", "DM p"],
        [
            (
                *(str(horizon), f"{row['n']:.0f}"),
                *(number(row[name], like) for name in ("rmse", "mae")),
                f"{row['mape']:.2f}%" if math.isfinite(row["mape"]) else "-",
                number(row["mase"], 10),
                number(row["quantile_score"], like),
                *(percent(row[f"coverage_{band}"]) for band in (80, 95)),
                number(p_values[horizon], 1),
            )
            for horizon, row in means.iterrows()
        ],
    )
    if scores["location"].nunique() > 1:
        say("DM p is the median over series of the Diebold-Mariano p-value.", style="dim")
