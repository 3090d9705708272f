"""Average a driver of any frequency over any span of days."""

from dataclasses import dataclass

import numpy as np

from fuelcast.common.periods import bounds
from fuelcast.models.history import Driver, History, Role

# A span that is known for less than this share of its days has no mean.
_MIN_COVER = 0.6


@dataclass(frozen=True)
class Readings:
    """Running totals by day, in days since 1970. Values of zero or less count as missing."""

    name: str
    start: int
    totals: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, driver: Driver) -> "Readings":
        starts, stops = bounds(driver.values.index, driver.frequency)
        days = np.arange(starts[0], stops[-1])
        period = stops.searchsorted(days, side="right")
        values = driver.values.to_numpy()[period]
        known = (days >= starts[period]) & (values > 0)
        totals, counts = np.append(0, (values * known).cumsum()), np.append(0, known.cumsum())
        return cls(driver.name, starts[0], totals, counts)

    @property
    def stop(self) -> int:
        """The first day not covered."""
        return self.start + len(self.totals) - 1

    def log_mean(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """The log of the mean over each span of days, up to but without its stop."""
        first, last = (np.clip(x, self.start, self.stop) - self.start for x in (starts, stops))
        count = self.counts[last] - self.counts[first]
        enough = count >= np.maximum(_MIN_COVER * (stops - starts), 1)
        return np.log((self.totals[last] - self.totals[first]) / np.where(enough, count, np.nan))


def readings_in(history: History, role: Role, location: str) -> list[Readings]:
    """The drivers in this role, the one that reaches furthest first."""
    drivers = history.drivers_in(role, location=location)
    found = [Readings.of(driver) for driver in drivers if len(driver.values)]
    return sorted(found, key=lambda readings: -readings.stop)
