"""How both kinds of backtest end: the file, the scores and the exit code."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from fuelcast.cli import output
from fuelcast.cli.output import say
from fuelcast.cli.scoreboard_view import print_scoreboard
from fuelcast.common.errors import FuelcastError
from fuelcast.common.progress import stderr
from fuelcast.common.tables import write_table
from fuelcast.engine.plan import ENSEMBLE, EQUAL_WEIGHTS
from fuelcast.evaluation.forecast_tables import long_pieces
from fuelcast.evaluation.results import Results, only_models, problems_of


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
