"""Walk the ensemble through a plan's cutoffs. At each it learns only from that day's snapshot."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from fuelcast.evaluation.plan import Plan
from fuelcast.evaluation.record import Record, blank_record, origins_of, values_at
from fuelcast.models.ensemble.intervals import Calibration, spread_of
from fuelcast.models.ensemble.weights import WEIGHTING, combined
from fuelcast.periods import target_dates

_NAIVE = ("no_change", "seasonal_naive", "last_weekly_price")


@dataclass(frozen=True)
class Combination:
    ensemble: Record
    equal_weights: Record
    # At the last reported cutoff: members by horizons, and each horizon's count of past errors.
    weights: pd.DataFrame
    support: np.ndarray


def combine(plan: Plan, records: Mapping[str, Record]) -> Combination:
    target, reported = plan.feed.target, plan.reported
    weighting, calibration = WEIGHTING[target.kind], Calibration()
    ids = [model.id for model in plan.members]
    means = np.stack([records[one].values[..., 0] for one in ids])
    # Equal weights are a fair rival only without the forecasts that do nothing.
    equal = np.array([one not in _NAIVE for one in ids], dtype=float)
    equal = equal / equal.sum() if equal.any() else np.full(len(ids), 1 / len(ids))
    dates = target_dates(origins_of(plan.cutoffs, target), target.frequency, target.horizon)
    blends, ensemble, rival = (blank_record(target, len(plan.cutoffs)) for _ in range(3))
    first = _window(plan, reported[0], target.memory.intervals).start

    @cache
    def weights_at(number: int) -> np.ndarray:
        past, observed = _window(plan, number, target.memory.weights), _observed(plan, number)
        return weighting.weights(_outcomes(plan, observed, dates, past) - means[:, past], equal)

    with threadpool_limits(1):
        for number in range(first, reported[-1] + 1):
            members = np.stack([records[one].values[number] for one in ids])
            weights = weights_at(_first_of_month(plan, number))
            blend = blends.values[number] = combined(members, weights)
            if number not in reported:
                continue

            past, observed = _window(plan, number, target.memory.intervals), _observed(plan, number)
            errors = _outcomes(plan, observed, dates, past) - blends.values[past, ..., 0]
            mean, quantiles = blend[..., :1], blend[..., 1:]
            spreads = spread_of(blends.values[past, ..., 1:])
            offsets, support = calibration.offsets(errors, spreads, quantiles - mean)
            floor = np.where((observed.to_numpy() < 0).any(axis=0), -np.inf, 0)[:, None, None]
            ensemble.values[number] = np.maximum(np.dstack([mean, mean + offsets]), floor)
            rival.values[number] = combined(members, equal[:, None])
    by_horizon = pd.DataFrame(weights, index=ids, columns=range(1, target.horizon + 1))
    return Combination(ensemble, rival, by_horizon, support)


def _window(plan: Plan, number: int, origins: int) -> slice:
    """Earlier cutoffs within so many periods; the same whatever span the plan covers."""
    oldest = plan.feed.target.frequency.shift(plan.cutoffs[number].origin, -origins)
    start = bisect_left(plan.cutoffs, oldest, hi=number, key=lambda cutoff: cutoff.origin)
    return slice(start, number)


def _first_of_month(plan: Plan, number: int) -> int:
    """Weights move slowly and cost much, so the weeks of a month share them."""
    month = plan.cutoffs[number].origin.replace(day=1)
    return bisect_left(plan.cutoffs, month, hi=number, key=lambda cutoff: cutoff.origin)


def _observed(plan: Plan, number: int) -> pd.DataFrame:
    return plan.feed.observed(plan.cutoffs[number].day)


def _outcomes(plan: Plan, observed: pd.DataFrame, dates: np.ndarray, past: slice) -> np.ndarray:
    return np.where(plan.fresh[past, :, None], values_at(observed, dates[past]), np.nan)
