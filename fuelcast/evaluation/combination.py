"""Walk the ensemble through a plan's cutoffs. At each it learns only from that day's snapshot."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from fuelcast.evaluation.joint import JointForecast
from fuelcast.evaluation.plan import Plan
from fuelcast.evaluation.record import Record, blank_record, origins_of, values_at
from fuelcast.evaluation.totals import Totals
from fuelcast.models.arrays import known_median, ratio
from fuelcast.models.ensemble.blending import (
    averaged,
    equal_shares,
    excess_spread,
    shares_of,
    without_false_season,
    without_zeros,
)
from fuelcast.models.ensemble.dependence import dependence_of
from fuelcast.models.ensemble.extension import carried_on
from fuelcast.models.ensemble.intervals import Calibration, members_deviation, scores_of
from fuelcast.models.ensemble.weights import WEIGHTING, Weights
from fuelcast.periods import target_dates

_NAIVE = ("no_change", "seasonal_naive", "last_weekly_price")
# Before there is a record, a naive member has this much of another's weight.
_NAIVE_WEIGHT = 0.1


@dataclass(frozen=True)
class Combination:
    ensemble: Record
    equal_weights: Record
    # At the last reported cutoff: the members' shares by horizon, as a mean over the locations,
    # and each horizon's count of past errors.
    weights: pd.DataFrame
    support: np.ndarray
    # The joint forecast at a reported cutoff, by its number.
    joint: Callable[[int], JointForecast]


def combine(plan: Plan, records: Mapping[str, Record]) -> Combination:
    """The ensemble and the equal-weights yardstick at each reported cutoff."""
    target, reported = plan.feed.target, plan.reported
    weighting, calibration = WEIGHTING[target.kind], Calibration()
    ids = [model.id for model in plan.members]
    # Equal weights are a fair rival only without the forecasts that do nothing.
    counted = np.array([one not in _NAIVE for one in ids])
    means = np.stack([records[one].values[..., :1] for one in ids])
    means = carried_on(means, target.horizon, counted)[..., 0]
    answered = np.isfinite(means).any(axis=(2, 3)).T
    dates = target_dates(origins_of(plan.cutoffs, target), target.frequency, target.reach)
    ensemble, rival = (blank_record(target, len(plan.cutoffs)) for _ in range(2))
    # The ensemble's mean at each cutoff, its members' deviation, and whether that is in logs.
    blended, deviations = np.full((2, *dates.shape), np.nan)
    in_logs = np.zeros(dates.shape[:2], dtype=bool)
    first = _window(plan, reported[0], target.memory.intervals).start

    def forecasts_at(number: int) -> np.ndarray:
        stacked = np.stack([records[one].values[number] for one in ids])
        return carried_on(stacked, target.horizon, counted)

    def scores_before(number: int, observed: pd.DataFrame) -> np.ndarray:
        past = _window(plan, number, target.memory.intervals)
        outcomes = _outcomes(plan, observed, dates, past)
        return scores_of(outcomes, blended[past], deviations[past], in_logs[past])

    def joint_at(number: int) -> JointForecast:
        # A view would keep the whole record in memory, for each batch of a wide target.
        values, origins = ensemble.values[number].copy(), plan.cutoffs[number].origins
        dependence = dependence_of(scores_before(number, _observed(plan, number)))
        mean, quantiles = values[..., 0], values[..., 1:]
        totals = Totals.of(target, _observed(plan, number)).parts
        return JointForecast(
            (*target.locations,),
            origins,
            mean,
            quantiles,
            target.horizon,
            dependence,
            totals=totals,
        )

    @cache
    def weights_at(number: int) -> Weights:
        past, observed = _window(plan, number, target.memory.weights), _observed(plan, number)
        spreads = known_median(excess_spread(forecasts_at(number)), axis=1)
        errors = _outcomes(plan, observed, dates, past) - means[:, past]
        return weighting.weights(errors, np.where(counted, 1, _NAIVE_WEIGHT), spreads)

    with threadpool_limits(1):
        for number in range(first, reported[-1] + 1):
            members, observed = forecasts_at(number), _observed(plan, number)
            lowest = np.fmin.reduce(observed.to_numpy(), axis=0)
            positive = lowest > 0
            usable = without_zeros(without_false_season(members, ids), positive)
            shares = shares_of(usable, weights_at(_weights_cutoff(plan, number, answered)))
            blend = averaged(usable, shares)
            mean = blended[number] = blend[..., 0]
            deviation = deviations[number] = members_deviation(blend[..., 1:], positive)
            in_logs[number] = positive
            if number not in reported:
                continue

            scores = scores_before(number, observed)
            quantiles, support = calibration.quantiles(mean, deviation, scores, positive)
            floor = np.where(lowest < 0, -np.inf, 0)[:, None, None]
            base, origins = (
                np.maximum(np.dstack([mean, quantiles]), floor),
                plan.cutoffs[number].origins,
            )
            ensemble.values[number] = Totals.of(target, observed).added_up(base, origins, scores)
            rival.values[number] = averaged(members, equal_shares(members, counted))
    weights = ratio(shares.sum(axis=1), shares.sum(axis=(0, 1)))[:, : target.horizon]
    by_horizon = pd.DataFrame(np.nan_to_num(weights), ids, range(1, target.horizon + 1))
    return Combination(ensemble, rival, by_horizon, support[: target.horizon], joint_at)


def _window(plan: Plan, number: int, origins: int) -> slice:
    """Earlier cutoffs within so many periods; the same whatever span the plan covers."""
    oldest = plan.feed.target.frequency.shift(plan.cutoffs[number].origin, -origins)
    start = bisect_left(plan.cutoffs, oldest, hi=number, key=lambda cutoff: cutoff.origin)
    return slice(start, number)


def _weights_cutoff(plan: Plan, number: int, answered: np.ndarray) -> int:
    """The month's first cutoff at which the same members answered.

    Weights move slowly and cost much, so the weeks of a month share them.
    """
    month = plan.cutoffs[number].origin.replace(day=1)
    first = bisect_left(plan.cutoffs, month, hi=number, key=lambda cutoff: cutoff.origin)
    return first + int((answered[first : number + 1] == answered[number]).all(axis=1).argmax())


def _observed(plan: Plan, number: int) -> pd.DataFrame:
    return plan.feed.observed(plan.cutoffs[number].day)


def _outcomes(plan: Plan, observed: pd.DataFrame, dates: np.ndarray, past: slice) -> np.ndarray:
    return np.where(plan.fresh[past, :, None], values_at(observed, dates[past]), np.nan)
