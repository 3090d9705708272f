"""The weeks on which the model runs, and how they map to the prices seen and those forecast."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fuelcast.common.periods import Frequency, bounds
from fuelcast.models.history import History
from fuelcast.models.prices.weeks import BASIS_PERIODS, period_ends, week_shares

# Crude is read for so long before the first price, so that its lags have settled by then.
_LEAD_IN_WEEKS = 26


@dataclass(frozen=True)
class Timeline:
    """Weeks from before the first price seen to the end of the last period forecast.

    Days are numbered from 1970, and a week goes by its last.
    """

    weeks: np.ndarray
    # The prices seen, periods by locations: the target's own, or the weekly ones that it averages.
    frequency: Frequency
    prices: np.ndarray
    # Each one's first day, and the day after its last.
    starts: np.ndarray
    stops: np.ndarray
    # The last day of the target's periods, from BASIS_PERIODS before the origin to the horizon.
    ends: np.ndarray

    @cached_property
    def days(self) -> np.ndarray:
        return np.arange(self.weeks[0] - 6, self.weeks[-1] + 1)

    @cached_property
    def middles(self) -> np.ndarray:
        """The mean day of the weeks of each price seen."""
        return self.observed(self.weeks[:, None])[:, 0]

    @cached_property
    def seen(self) -> int:
        """How many of the weeks had ended by the last price."""
        return int(self.weeks.searchsorted(self.stops[-1]))

    @cached_property
    def period_of_day(self) -> np.ndarray:
        """For each of `days`, its coming period from 0, or -1. Days past the last count to it."""
        return self.ends[BASIS_PERIODS:-1].searchsorted(self.days) - 1

    @property
    def past(self) -> np.ndarray:
        """Each week's share of the last BASIS_PERIODS: periods by weeks."""
        return self._shares[:BASIS_PERIODS]

    @property
    def coming(self) -> np.ndarray:
        """Each week's share of the periods forecast."""
        return self._shares[BASIS_PERIODS:]

    @property
    def unseen_shares(self) -> np.ndarray:
        """The share of each coming period whose price is not yet published."""
        return self.coming[:, self.seen :].sum(axis=1)

    def observed(self, weekly: np.ndarray) -> np.ndarray:
        """The means of these weeks' rows over the periods of the prices seen."""
        edges = self.weeks.searchsorted(np.append(self.starts, self.stops[-1]))
        return np.add.reduceat(weekly[: edges[-1]], edges[:-1]) / np.diff(edges)[:, None]

    def with_published(self, weekly: np.ndarray) -> np.ndarray:
        """Weeks by locations, with the prices seen in place of the weeks that they cover."""
        period = self.stops.searchsorted(self.weeks[: self.seen], "right")
        return np.vstack([self.prices[period], weekly[self.seen :]])

    @cached_property
    def _shares(self) -> np.ndarray:
        return week_shares(self.weeks, self.ends)


def timeline_of(history: History, seen: History, years: int) -> Timeline:
    """The timeline of the last `years` of the prices in `seen`, for `history`'s horizon."""
    periods = years * seen.frequency.per_year
    starts, stops = bounds(seen.values.index[-periods:], seen.frequency)
    ends = period_ends(history)
    last = stops[-1] - 1
    back = (last - min(starts[0], ends[0])) // 7 + _LEAD_IN_WEEKS
    weeks = last + 7 * np.arange(-back, max((ends[-1] - last) // 7, 0) + 2)
    return Timeline(weeks, seen.frequency, seen.matrix()[-periods:], starts, stops, ends)
