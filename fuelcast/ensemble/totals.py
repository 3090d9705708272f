"""Make the ensemble's means add up to a target's totals and weighted means, period by period."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.common.periods import target_dates
from fuelcast.models.arrays import ratio
from fuelcast.models.distributions import deviation_of
from fuelcast.models.reconciliation import (
    ShrunkCorrelation,
    reconciled,
    weights_of_mean,
    widest_deviations,
)
from fuelcast.targets.totals import EXACT_GAP, LARGEST_GAP, gaps_of, usual_gap
from fuelcast.targets.types import Target

# A total is judged by its last year, or by so many periods if that is more.
_FEWEST_JUDGED = 4
# The same, for the weights of a mean.
_FEWEST_WEIGHED = 24
# A forecast that claims to be certain can still be moved, where nothing else can.
_LEAST_DEVIATION = 1e-6


@dataclass(frozen=True)
class Totals:
    """The totals that one day's data bears out. Arrays have a row for each."""

    target: Target
    observed: pd.DataFrame
    codes: tuple[str, ...]
    # By locations: 1 for the total, and minus its weight for each part.
    constraints: np.ndarray
    # By locations: the parts that have ceased or never began, and count as zero without a forecast.
    absent: np.ndarray
    # How far the data is from adding up, as a share of the total.
    gaps: np.ndarray

    @classmethod
    def of(cls, target: Target, observed: pd.DataFrame) -> "Totals":
        kept = [one for one in _relations(target, observed) if one.gap <= LARGEST_GAP]
        constraints = np.zeros((len(kept), len(target.locations)))
        absent = np.zeros(constraints.shape, dtype=bool)
        for row, one in enumerate(kept):
            constraints[row, one.total], constraints[row, one.parts] = 1, -one.weights
            absent[row, one.parts] = one.absent
        codes = tuple(observed.columns[one.total] for one in kept)
        return cls(target, observed, codes, constraints, absent, np.array([x.gap for x in kept]))

    @property
    def parts(self) -> dict[str, dict[str, float]]:
        """For each total, the weights of the parts that still run."""
        weights, columns = -self.constraints * ~self.absent, self.observed.columns
        return {
            code: {columns[at]: float(row[at]) for at in np.flatnonzero(row > 0)}
            for code, row in zip(self.codes, weights, strict=True)
        }

    def added_up(
        self, forecasts: np.ndarray, origins: np.ndarray, scores: np.ndarray
    ) -> np.ndarray:
        """Reconcile `forecasts`, which are locations by horizons by the mean and the quantiles.

        Locations may have different `origins`: one that is published for a period enters as fixed.
        `scores` are the standardised errors known by now, origins by locations by horizons.
        """
        if not self.codes:
            return forecasts
        dates = target_dates(origins, self.target.frequency, forecasts.shape[1])
        held, result = np.isfinite(forecasts[..., 0]), forecasts.copy()
        lowest = np.fmin.reduce(self.observed.to_numpy(), axis=0)
        periods = np.unique(dates[held])
        values = self.observed.reindex(periods).to_numpy()
        for period, published in zip(periods, values, strict=True):
            rows, steps = np.nonzero(held & (dates == period))
            outputs = np.repeat(published[:, None], forecasts.shape[2], axis=1)
            outputs[rows] = forecasts[rows, steps]
            # Each horizon has its own: errors move together more once the weather is unknown.
            errors = scores[..., int(np.median(steps))]
            # A part with a shorter record would seem unrelated to its total, and skew the rest.
            involved = rows[self.constraints[:, rows].any(axis=0)]
            correlation = ShrunkCorrelation.of(errors[np.isfinite(errors[:, involved]).all(axis=1)])
            result[rows, steps] = self._in_period(outputs, rows, correlation, lowest)[rows]
        return result

    def _in_period(
        self,
        outputs: np.ndarray,
        forecast: np.ndarray,
        correlation: ShrunkCorrelation,
        lowest: np.ndarray,
    ) -> np.ndarray:
        """`outputs` are by location: a forecast in the rows `forecast`, else a value or NaN."""
        unknown = np.isnan(outputs[:, 0])
        complete = ~((self.constraints != 0) & ~self.absent & unknown).any(axis=1)
        if not complete.any():
            return outputs
        constraints = self.constraints[complete] * ~unknown
        means, quantiles = np.nan_to_num(outputs[:, 0]), np.nan_to_num(outputs[:, 1:])
        deviations = np.zeros(len(means))
        least = _LEAST_DEVIATION * np.where(means != 0, np.abs(means), _LEAST_DEVIATION)
        deviations[forecast] = np.maximum(deviation_of(quantiles), least)[forecast]
        floors = np.where(lowest < 0, -np.inf, 0)
        moved = reconciled(means, deviations, correlation, constraints, floors)

        # A positive series' range keeps its size relative to the mean.
        growth = np.where(lowest > 0, np.nan_to_num(ratio(moved, means), nan=1), 1)
        offsets = (quantiles - means[:, None]) * growth[:, None]
        # What is published of a total's parts, or of the total, leaves less to be uncertain of.
        narrowed = ((constraints != 0) & (deviations == 0)).any(axis=1)
        if narrowed.any():
            slack = self.gaps[complete] * np.abs(constraints * moved).max(axis=1)
            spread = deviation_of(offsets)
            widest = widest_deviations(spread, constraints[narrowed], slack[narrowed])
            offsets *= np.fmin(ratio(widest, spread), 1)[:, None]
        return np.column_stack([moved, np.maximum(moved[:, None] + offsets, floors[:, None])])


def warnings_on_totals(target: Target, observed: pd.DataFrame) -> list[str]:
    """Name the totals that the data does not bear out."""
    warnings = []
    for one in _relations(target, observed):
        code = observed.columns[one.total]
        name, is_sum = target.locations[code], code in target.totals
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

    total: int
    parts: np.ndarray
    weights: np.ndarray
    absent: np.ndarray
    gap: float


def _relations(target: Target, observed: pd.DataFrame) -> Iterator[_Relation]:
    judged = max(target.frequency.per_year, _FEWEST_JUDGED)
    values, column = observed.to_numpy(), {code: n for n, code in enumerate(observed.columns)}
    for code, names in {**target.totals, **target.weighted_means}.items():
        parts = np.array([column[name] for name in names])
        total, table = values[:, column[code]], values[:, parts]
        weights, absent = np.ones(len(parts)), np.zeros(len(parts), dtype=bool)
        if code in target.weighted_means:
            weights = weights_of_mean(total, table, max(judged, _FEWEST_WEIGHED))
        gap = usual_gap(total, table * weights, judged)
        if code in target.totals and np.isfinite(gap):
            agreed = np.flatnonzero(gaps_of(total, table) <= max(EXACT_GAP, 2 * gap))
            absent = np.isnan(table[agreed[-1] :]).all(axis=0)
        yield _Relation(column[code], parts, weights, absent, gap)
