"""Backtests of the built-in targets on the real files, which several benchmarks share."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.workspace import ingested_home
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import built_in
from fuelcast.evaluation.backtest import backtest_target
from fuelcast.evaluation.results import Results
from fuelcast.planning.baseline import LocationForecast
from fuelcast.targets.feed import Cutoff


def replayed(target: str, start: str, end: str | None = None) -> Results:
    first, last = pd.Timestamp(start), pd.Timestamp(end) if end else None
    return backtest_target(Settings(home=ingested_home()), built_in(), target, (), first, last)


def past_forecasts(results: Results) -> Iterator[tuple[Cutoff, list[LocationForecast]]]:
    """At each cutoff scored, what a release of that day would have held for its locations."""
    plan, target = results.plan, results.plan.feed.target
    assert results.combination is not None, "the ensemble was run"
    for number in plan.reported:
        cutoff, joint = plan.cutoffs[number], results.combination.joint(number)
        observed = plan.feed.observed(cutoff.day)
        codes = np.array(joint.locations)[plan.scored[number] & np.isfinite(joint.mean[:, 0])]
        facts = (target.unit, target.kind, target.frequency)
        yield (
            cutoff,
            [LocationForecast.of(joint, x, x, *facts, observed[x].dropna()) for x in codes],
        )
