"""Replay a target's history from the store, on the workers that forecasts use."""

from datetime import date
from functools import partial
from pathlib import Path

import pandas as pd

from fuelcast.common.home import Home
from fuelcast.common.runs import Run
from fuelcast.common.settings import load_settings
from fuelcast.common.tables import check_destination, write_table
from fuelcast.definitions.catalogue import load_catalogue
from fuelcast.evaluation.backtest import backtest_target
from fuelcast.evaluation.forecast_tables import long_pieces
from fuelcast.evaluation.results import only_models, problems_of
from fuelcast.flows.modelling import complete_as_tasks
from fuelcast.flows.states import result_or_partial
from fuelcast.flows.supervision import fuelcast_flow, supervised
from fuelcast.flows.visibility import show_scores


@fuelcast_flow("backtest")
def backtest(
    target: str,
    models: list[str] | None = None,
    start: date | None = None,
    end: date | None = None,
    out: Path | None = None,
    home: Path | None = None,
) -> Run:
    """Replay the origins from `start` to `end`; `out` is a .parquet or .csv file to write."""
    settings = load_settings(home)

    with supervised(settings, "backtest") as run:
        if out is not None:
            check_destination(out)
        first, last = (None if day is None else pd.Timestamp(day) for day in (start, end))
        catalogue = load_catalogue(Home(settings.home))
        as_tasks = partial(complete_as_tasks, Home(settings.home))
        results = backtest_target(settings, catalogue, target, models or (), first, last, as_tasks)
        table = only_models(results.backtest, models or ())
        if out is not None:
            write_table(long_pieces(table), out)
        show_scores(target, results.scores, Home(settings.home).simulated)
        run.problems += problems_of(results.failures)
        run.warnings += results.warnings
        run.summary.append(f"Replayed {table['origin_date'].nunique()} origins of {target}.")
    return result_or_partial(run, run.problems)
