"""Walk the ensemble through a plan's cutoffs. At each it learns only from that day's snapshot."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from fuelcast.common.periods import target_dates
from fuelcast.engine.forecast_array import ForecastArray, blank_forecasts, origins_of, values_at
from fuelcast.engine.plan import Plan
from fuelcast.ensemble.joint import JointForecast
from fuelcast.ensemble.totals import Totals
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
from fuelcast.models.ensemble.policy import NAIVE
from fuelcast.models.ensemble.weights import WEIGHTING, Weights

# Before there is a record, a naive member has this much of another's weight.
_NAIVE_WEIGHT = 0.1


@dataclass(frozen=True)
class Combination:
    ensemble: ForecastArray
    equal_weights: ForecastArray
    # At the last reported cutoff: the members' shares by horizon, as a mean over the locations,
    # and each horizon's count of past errors.
    weights: pd.DataFrame
    support: np.ndarray
    # The joint forecast at a reported cutoff, by its number.
    joint: Callable[[int], JointForecast]


def combine(plan: Plan, forecasts: Mapping[str, ForecastArray]) -> Combination:
    """Make the ensemble and the equal-weights yardstick at each reported cutoff."""
    walk, target, reported = _Walk(plan, forecasts), plan.feed.target, set(plan.reported.tolist())
    first = _window(plan, min(reported), target.windows.intervals).start
    with threadpool_limits(1):
        for number in range(first, max(reported) + 1):
            shares = walk.blend(number)
            if number in reported:
                support = walk.calibrate(number)
    horizon = target.horizon
    weights = ratio(shares.sum(axis=1), shares.sum(axis=(0, 1)))[:, :horizon]
    by_horizon = pd.DataFrame(np.nan_to_num(weights), walk.ids, range(1, horizon + 1))
    rival = walk.equal_weights(reported)
    return Combination(walk.ensemble, rival, by_horizon, support[:horizon], walk.joint)


class _Walk:
    """The ensemble's steps at one cutoff, each from what the earlier cutoffs have left."""

    def __init__(self, plan: Plan, forecasts: Mapping[str, ForecastArray]) -> None:
        self._plan, self._target = plan, (target := plan.feed.target)
        self.ids = [model.id for model in plan.members]
        self._members = [forecasts[one].values for one in self.ids]
        # Equal weights are a fair rival only without the forecasts that do nothing.
        self._counted = np.array([one not in NAIVE for one in self.ids])
        means = np.stack([values[..., :1] for values in self._members])
        self._means = carried_on(means, target.horizon, self._counted)[..., 0]
        self._answered = np.isfinite(self._means).any(axis=(2, 3)).T
        self._dates = target_dates(origins_of(plan.cutoffs, target), target.frequency, target.reach)
        self._weights: dict[int, Weights] = {}
        self._last_observed = (-1, pd.DataFrame())
        self.ensemble = blank_forecasts(target, len(plan.cutoffs))
        # By cutoff: the ensemble's mean, its members' deviation, and 1 where that is in logs.
        self.blends = np.full((len(plan.cutoffs), 3, *self._dates.shape[1:]), np.nan)

    def weights_cutoff(self, number: int) -> int:
        """The month's first cutoff at which the same members answered.

        Weights move slowly and cost much, so the weeks of a month share them.
        """
        cutoffs, answered = self._plan.cutoffs, self._answered
        month = cutoffs[number].origin.replace(day=1)
        first = bisect_left(cutoffs, month, hi=number, key=lambda cutoff: cutoff.origin)
        return first + int((answered[first : number + 1] == answered[number]).all(axis=1).argmax())

    def blend(self, number: int) -> np.ndarray:
        """Average the members into `blends`. Gives their shares."""
        positive = self._lowest(number) > 0
        usable = without_zeros(without_false_season(self._forecasts(number), self.ids), positive)
        shares = shares_of(usable, self._weights_at(self.weights_cutoff(number)))
        blend, (mean, deviation, in_logs) = averaged(usable, shares), self.blends[number]
        mean[:], in_logs[:] = blend[..., 0], positive[:, None]
        deviation[:] = members_deviation(blend[..., 1:], positive)
        return shares

    def calibrate(self, number: int) -> np.ndarray:
        """Put the blend, with its intervals and added up, into `ensemble`. Gives the support."""
        (mean, deviation, _), lowest = self.blends[number], self._lowest(number)
        scores, origins = self._scores_before(number), self._plan.cutoffs[number].origins
        quantiles, support = Calibration().quantiles(mean, deviation, scores, lowest > 0)
        floor = np.where(lowest < 0, -np.inf, 0)[:, None, None]
        base = np.maximum(np.dstack([mean, quantiles]), floor)
        totals = Totals.of(self._target, self._observed(number))
        self.ensemble.values[number] = totals.added_up(base, origins, scores)
        return support

    def equal_weights(self, numbers: Iterable[int]) -> ForecastArray:
        rival = blank_forecasts(self._target, len(self._plan.cutoffs))
        for number in numbers:
            members = self._forecasts(number)
            rival.values[number] = averaged(members, equal_shares(members, self._counted))
        return rival

    def joint(self, number: int) -> JointForecast:
        # A view would keep the whole array in memory, for each batch of a wide target.
        target, values = self._target, self.ensemble.values[number].copy()
        return JointForecast(
            (*target.locations,),
            self._plan.cutoffs[number].origins,
            values[..., 0],
            values[..., 1:],
            target.horizon,
            dependence_of(self._scores_before(number)),
            totals=Totals.of(target, self._observed(number)).parts,
        )

    def _forecasts(self, number: int) -> np.ndarray:
        stacked = np.stack([values[number] for values in self._members])
        return carried_on(stacked, self._target.horizon, self._counted)

    def _weights_at(self, number: int) -> Weights:
        if number not in self._weights:
            past = _window(self._plan, number, self._target.windows.weights)
            spreads = known_median(excess_spread(self._forecasts(number)), axis=1)
            errors = self._outcomes(number, past) - self._means[:, past]
            initial = np.where(self._counted, 1, _NAIVE_WEIGHT)
            self._weights[number] = WEIGHTING[self._target.kind].weights(errors, initial, spreads)
        return self._weights[number]

    def _scores_before(self, number: int) -> np.ndarray:
        past = _window(self._plan, number, self._target.windows.intervals)
        means, deviations, in_logs = self.blends[past].swapaxes(0, 1)
        return scores_of(self._outcomes(number, past), means, deviations, in_logs[..., 0] == 1)

    def _outcomes(self, number: int, past: slice) -> np.ndarray:
        """What the `past` cutoffs forecast, as far as it was known at this one."""
        found = values_at(self._observed(number), self._dates[past])
        return np.where(self._plan.fresh[past, :, None], found, np.nan)

    def _lowest(self, number: int) -> np.ndarray:
        return np.fmin.reduce(self._observed(number).to_numpy(), axis=0)

    def _observed(self, number: int) -> pd.DataFrame:
        if self._last_observed[0] != number:
            self._last_observed = number, self._plan.feed.observed(self._plan.cutoffs[number].day)
        return self._last_observed[1]


def _window(plan: Plan, number: int, origins: int) -> slice:
    """Earlier cutoffs within so many periods; the same whatever span the plan covers."""
    oldest = plan.feed.target.frequency.shift(plan.cutoffs[number].origin, -origins)
    start = bisect_left(plan.cutoffs, oldest, hi=number, key=lambda cutoff: cutoff.origin)
    return slice(start, number)
