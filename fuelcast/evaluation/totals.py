"""Make the ensemble's means add up to a target's totals, period by period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.models.arrays import ratio
from fuelcast.models.distributions import deviation_of
from fuelcast.models.reconciliation import ShrunkCorrelation, reconciled, widest_deviations
from fuelcast.periods import target_dates
from fuelcast.targets.totals import EXACT_GAP, LARGEST_GAP, gaps_of, usual_gap
from fuelcast.targets.types import Target

# A total is judged by its last year, or by so many periods if that is more.
_FEWEST_JUDGED = 4
# A forecast that claims to be certain can still be moved, where nothing else can.
_LEAST_DEVIATION = 1e-6


@dataclass(frozen=True)
class Totals:
    """The totals that one day's data bears out. Arrays have a row for each."""

    target: Target
    observed: pd.DataFrame
    codes: tuple[str, ...]
    # By locations: 1 for the total, and -1 for its parts.
    constraints: np.ndarray
    # By locations: the parts that have ceased or never began, and count as zero without a forecast.
    absent: np.ndarray
    # How far the data is from adding up, as a share of the total.
    gaps: np.ndarray

    @classmethod
    def of(cls, target: Target, observed: pd.DataFrame) -> "Totals":
        gaps = {code: gap for code, gap in _gaps(target, observed).items() if gap <= LARGEST_GAP}
        constraints = np.zeros((len(gaps), len(target.locations)))
        absent, values = np.zeros(constraints.shape, dtype=bool), observed.to_numpy()
        for row, (code, gap) in enumerate(gaps.items()):
            total, parts = _columns(target, observed, code)
            constraints[row, total], constraints[row, parts] = 1, -1
            agreed = gaps_of(values[:, total], values[:, parts]) <= max(EXACT_GAP, 2 * gap)
            absent[row, parts] = np.isnan(values[np.flatnonzero(agreed)[-1] :, parts]).all(axis=0)
        return cls(target, observed, (*gaps,), constraints, absent, np.array([*gaps.values()]))

    @property
    def parts(self) -> dict[str, tuple[str, ...]]:
        """Those that still run, for each total."""
        running = (self.constraints < 0) & ~self.absent
        columns = self.observed.columns
        return {code: (*columns[row],) for code, row in zip(self.codes, running, strict=True)}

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
        for period, published in zip(
            periods, self.observed.reindex(periods).to_numpy(), strict=True
        ):
            rows, steps = np.nonzero(held & (dates == period))
            outputs = np.repeat(published[:, None], forecasts.shape[2], axis=1)
            outputs[rows] = forecasts[rows, steps]
            # Each horizon has its own: errors move together more once the weather is unknown.
            correlation = ShrunkCorrelation.of(scores[..., int(np.median(steps))])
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
        slack = self.gaps[complete] * np.abs(constraints * moved).max(axis=1)
        spread = deviation_of(offsets)
        widest = widest_deviations(spread, constraints[narrowed], slack[narrowed])
        offsets *= np.fmin(ratio(widest, spread), 1)[:, None]
        return np.column_stack([moved, np.maximum(moved[:, None] + offsets, floors[:, None])])


def warnings_on_totals(target: Target, observed: pd.DataFrame) -> list[str]:
    """Name the totals that are not the sum of their parts in the data."""
    warnings = []
    for code, gap in _gaps(target, observed).items():
        name = target.locations[code]
        if np.isnan(gap):
            warnings.append(
                f"{name} has no period in common with its parts, so their forecasts are not made "
                "to add up."
            )
        elif gap > EXACT_GAP:
            done = "are not made to add up" if gap > LARGEST_GAP else "add up all the same"
            warnings.append(
                f"In the data, {name} differs from the sum of its parts by {gap:.1%}. Their "
                f"forecasts {done}. Check that `totals` lists every part, and no other series."
            )
    return warnings


def _gaps(target: Target, observed: pd.DataFrame) -> dict[str, float]:
    values, judged = observed.to_numpy(), max(target.frequency.per_year, _FEWEST_JUDGED)
    columns = {code: _columns(target, observed, code) for code in target.totals}
    return {
        code: usual_gap(values[:, total], values[:, parts], judged)
        for code, (total, parts) in columns.items()
    }


def _columns(target: Target, observed: pd.DataFrame, code: str) -> tuple[int, np.ndarray]:
    columns = observed.columns.get_indexer([code, *target.totals[code]])
    return columns[0], columns[1:]
