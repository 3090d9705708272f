"""How both kinds of backtest end: the file, the scores and the exit code."""

from collections.abc import Sequence
from pathlib import Path

from fuelcast.cli import output
from fuelcast.cli.output import say
from fuelcast.cli.scoreboard_view import print_scoreboard
from fuelcast.errors import FuelcastError
from fuelcast.evaluation.forecast_tables import long_pieces
from fuelcast.evaluation.plan import ENSEMBLE, EQUAL_WEIGHTS
from fuelcast.evaluation.results import Results, only_models, problems_of
from fuelcast.progress import stderr
from fuelcast.tables import write_table


def finish_backtest(
    results: Results, model_ids: Sequence[str], out: Path | None, as_json: bool, simulated: bool
) -> None:
    table = only_models(results.backtest, model_ids)
    if table.empty:
        raise FuelcastError(
            f"No forecast could be made in this span. {results.reasons} "
            "Choose other dates or another model."
        )
    if out is not None:
        rows = write_table(long_pieces(table), out)
        stderr.print(f"Wrote {rows:,} rows to {out}")
    yardsticks = [*results.scores["versus"].unique(), EQUAL_WEIGHTS]
    scores = only_models(results.scores, [*model_ids, *yardsticks] if model_ids else ())
    if as_json:
        output.print_json(output.json_rows(scores, simulated))
    else:
        output.say_if_simulated(simulated)
        print_scoreboard(scores, model_ids[0] if model_ids else ENSEMBLE)
        for note in results.notes:
            say(note, style="dim")
    for warning in results.warnings:
        output.warn(warning)
    output.end_in_part(problems_of(results.failures))
