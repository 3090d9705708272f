"""Make the ensemble's means add up to a target's totals and weighted means, period by period."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.common.periods import target_dates
from fuelcast.models.arrays import known_median, ratio
from fuelcast.models.distributions import deviation_of
from fuelcast.models.reconciliation import (
    ShrunkCorrelation,
    reconciled,
    weights_of_mean,
    widest_deviations,
)
from fuelcast.targets.totals import EXACT_GAP, LARGEST_GAP, median_relative_gap, relative_gaps
from fuelcast.targets.types import Target

# A total is judged by its last year, or by so many periods if that is more.
_FEWEST_JUDGED = 4
# The same, for the weights of a mean.
_FEWEST_WEIGHED = 24
# A forecast that claims to be certain can still be moved, where nothing else can.
_LEAST_DEVIATION = 1e-6


class Totals:
    """The totals that one day's data bears out. Arrays have a row for each."""

    def __init__(self, target: Target, observed: pd.DataFrame) -> None:
        self.target, self.observed = target, observed
        kept = [one for one in _relations(target, observed) if one.gap <= LARGEST_GAP]
        self.codes = [one.code for one in kept]
        # How far the data is from adding up, as a share of the total.
        self.gaps = np.array([one.gap for one in kept])
        # By locations: 1 for the total, and minus its weight for each part.
        self.constraints = np.zeros((len(kept), len(target.locations)))
        # By locations: the parts that ceased or never began, and count as zero without a forecast.
        self.absent = np.zeros(self.constraints.shape, dtype=bool)
        for row, one in enumerate(kept):
            self.constraints[row, one.total], self.constraints[row, one.parts] = 1, -one.weights
            self.absent[row, one.parts] = one.absent

    @property
    def parts(self) -> dict[str, dict[str, float]]:
        """For each total, the weights of the parts that still run."""
        weights, columns = -self.constraints * ~self.absent, self.observed.columns
        return {
            code: {columns[at]: float(row[at]) for at in np.flatnonzero(row > 0)}
            for code, row in zip(self.codes, weights, strict=True)
        }

    def added_up(
        self, forecasts: np.ndarray, origins: np.ndarray, scores: np.ndarray, lowest: np.ndarray
    ) -> np.ndarray:
        """Reconcile `forecasts`, which are locations by horizons by the mean and the quantiles.

        Locations may have different `origins`: one that is published for a period enters as fixed.
        `scores` are the standardised errors known by now, origins by locations by horizons, and
        `lowest` is each location's lowest value.
        """
        if not self.codes:
            return forecasts
        dates = target_dates(origins, self.target.frequency, forecasts.shape[1])
        locations, steps = held = np.nonzero(np.isfinite(forecasts[..., 0]))
        periods, rows = np.unique(dates[held], return_inverse=True)
        outputs = np.repeat(values_in(self.observed, periods)[..., None], forecasts.shape[2], 2)
        horizons = np.full(outputs.shape[:2], np.nan)
        outputs[rows, locations], horizons[rows, locations] = forecasts[held], steps
        is_forecast = np.isfinite(horizons)
        # Each horizon has its own: errors move together more once the weather is unknown.
        errors = np.moveaxis(scores, -1, 0)[known_median(horizons, axis=1).astype(int)]
        # A part with a shorter record would seem unrelated to its total, and skew the rest.
        involved = is_forecast & self.constraints.any(axis=0)
        errors[(np.isnan(errors) & involved[:, None]).any(axis=2)] = np.nan
        moved = self._reconciled(outputs, is_forecast, ShrunkCorrelation.of(errors), lowest)
        result = forecasts.copy()
        result[held] = moved[rows, locations]
        return result

    def _reconciled(
        self,
        outputs: np.ndarray,
        is_forecast: np.ndarray,
        correlation: ShrunkCorrelation,
        lowest: np.ndarray,
    ) -> np.ndarray:
        """Reconcile `outputs`, periods by locations: each a forecast, a published value or NaN."""
        unknown = np.isnan(outputs[:, None, :, 0])
        complete = ~((self.constraints != 0) & ~self.absent & unknown).any(axis=2, keepdims=True)
        constraints = self.constraints * (complete & ~unknown)
        outputs = np.nan_to_num(outputs)
        means, quantiles = outputs[..., 0], outputs[..., 1:]
        least = _LEAST_DEVIATION * np.where(means != 0, np.abs(means), _LEAST_DEVIATION)
        deviations = is_forecast * np.maximum(deviation_of(quantiles), least)
        floors = np.where(lowest < 0, -np.inf, 0)
        moved = reconciled(means, deviations, correlation, constraints, floors)

        # A positive series' range keeps its size relative to the mean.
        growth = np.where((lowest > 0) & (means > 0), ratio(moved, means), 1)
        offsets = (quantiles - means[..., None]) * growth[..., None]
        # What is published of a total's parts, or of the total, leaves less to be uncertain of.
        narrowed = ((constraints != 0) & ~is_forecast[:, None]).any(axis=2, keepdims=True)
        if narrowed.any():
            slack = self.gaps * np.abs(constraints * moved[:, None]).max(axis=2)
            spread = deviation_of(offsets)
            widest = widest_deviations(spread, constraints * narrowed, slack)
            offsets *= np.fmin(ratio(widest, spread), 1)[..., None]
        return np.dstack([moved, np.maximum(moved[..., None] + offsets, floors[:, None])])


def values_in(observed: pd.DataFrame, periods: np.ndarray) -> np.ndarray:
    """The rows of `observed` for these periods; NaN for one that it lacks."""
    published = observed.index.to_numpy("datetime64[ns]")
    rows = published.searchsorted(periods).clip(max=len(published) - 1)
    return np.where((published[rows] == periods)[:, None], observed.to_numpy()[rows], np.nan)


def warnings_on_totals(target: Target, observed: pd.DataFrame) -> list[str]:
    """Name the totals that the data does not bear out."""
    warnings = []
    for one in _relations(target, observed):
        name, is_sum = target.locations[one.code], one.code in target.totals
        key, what = ("totals", "the sum") if is_sum else ("weighted_means", "any weighted mean")
        if np.isnan(one.gap):
            warnings.append(
                f"{name} has too few periods in common with its parts, so their forecasts are "
                "not reconciled."
            )
        elif one.gap > (EXACT_GAP if is_sum else LARGEST_GAP):
            done = "not reconciled" if one.gap > LARGEST_GAP else "reconciled all the same"
            warnings.append(
                f"In the data, {name} differs from {what} of its parts by {one.gap:.1%}. Their "
                f"forecasts are {done}. Check that `{key}` lists every part, and no other series."
            )
    return warnings


@dataclass(frozen=True)
class _Relation:
    """One total in the data. `total` and `parts` are columns; the other arrays are by part."""

    code: str
    total: int
    parts: np.ndarray
    weights: np.ndarray
    absent: np.ndarray
    gap: float


def _relations(target: Target, observed: pd.DataFrame) -> Iterator[_Relation]:
    judged = max(target.frequency.per_year, _FEWEST_JUDGED)
    values, column = observed.to_numpy(), {code: n for n, code in enumerate(target.locations)}
    for code, names in {**target.totals, **target.weighted_means}.items():
        parts = np.array([column[name] for name in names])
        # Earlier periods count only where some of the last are blank or zero.
        recent = values[-max(judged, _FEWEST_WEIGHED, 2 * len(parts)) :]
        rows = recent if (np.abs(recent[:, [column[code], *parts]]) > 0).all() else values
        total, table = rows[:, column[code]], rows[:, parts]
        weights, absent = np.ones(len(parts)), np.zeros(len(parts), dtype=bool)
        if code in target.weighted_means:
            weights = weights_of_mean(total, table, max(judged, _FEWEST_WEIGHED))
        gap = median_relative_gap(total, table * weights, judged)
        if code in target.totals and np.isfinite(gap):
            agreed = np.flatnonzero(relative_gaps(total, table) <= max(EXACT_GAP, 2 * gap))
            absent = np.isnan(table[agreed[-1] :]).all(axis=0)
        yield _Relation(code, column[code], parts, weights, absent, gap)
