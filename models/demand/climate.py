"""A series of temperatures or degree days: its normal course, and how far it has strayed.

Degree days are a need for heating as they stand. A temperature T, in °C, gives two needs:

    heating = s·ln(1 + exp((16 - T) / s))        cooling = s·ln(1 + exp((T - 20) / s))

The softness s rounds each corner, since some days and places are colder than the mean.
"""

from dataclasses import dataclass

import numpy as np

from fuelcast.common.periods import DAYS_A_YEAR, bounds, first_days, month_numbers
from fuelcast.models.history import Driver, Role

CLIMATE_YEARS = 35
HEATING, COOLING = range(2)
_SIGNS, _THRESHOLDS, _SOFTNESS = np.array([-1, 1]), np.array([16.0, 20.0]), 2.0
# Fewer years say nothing reliable about warming.
_MIN_TREND_YEARS = 15
_HARMONICS = 3
# A period is known once this share of its days is.
_MIN_COVER = 0.95


@dataclass(frozen=True)
class Climate:
    """One driver's means over each of a target's periods. Needs are periods by the two."""

    driver: Driver
    # The driver's normal value, and the share of the period that it has not published.
    usual: np.ndarray
    unknown: np.ndarray
    # Normal needs; the published departure from them; and its deviation, were nothing published.
    normal: np.ndarray
    anomaly: np.ndarray
    spread: np.ndarray
    # The extremes of what `assumed` stands for, over the known periods.
    lowest: float
    highest: float

    @property
    def is_temperature(self) -> bool:
        return self.driver.role is Role.TEMPERATURE

    @property
    def name(self) -> str:
        """What a scenario calls it."""
        return "temperature" if self.is_temperature else self.driver.variable

    @property
    def assumed(self) -> np.ndarray:
        """Normal weather: zero degrees from normal, or the normal degree days; NaN where known."""
        return np.where(self.unknown > 0, 0.0 if self.is_temperature else self.usual, np.nan)

    def anomaly_given(self, path: np.ndarray) -> np.ndarray:
        """`anomaly`, if what is unknown of the last periods follows `path` and not `assumed`."""
        last, anomaly = slice(-len(path), None), self.anomaly.copy()
        moved = self.usual[last] + np.nan_to_num(path - self.assumed[last])
        change = _needs(moved, self.driver.role) - _needs(self.usual[last], self.driver.role)
        anomaly[last] += self.unknown[last, None] * change
        return anomaly


def climate_of(driver: Driver, edges: np.ndarray) -> Climate:
    """Learn the normals from the values between these day numbers, and average by period."""
    index, frequency = driver.values.index, driver.frequency
    starts, stops = bounds(index, frequency)
    inside = (stops > edges[0]) & (starts < edges[-1])
    starts, stops, values = starts[inside], stops[inside], driver.values.to_numpy()[inside]
    actual = np.column_stack([values, _needs(values, driver.role)])

    # The normals are found for the driver's own periods, so that part of a month can be judged.
    if frequency.days:
        own = np.arange(edges[0] - frequency.days, edges[-1] + 2 * frequency.days, frequency.days)
        own += (starts[0] - own[0]) % frequency.days
        angles = np.outer(own[:-1], 2 * np.pi / DAYS_A_YEAR * np.arange(_HARMONICS + 1))
        design = np.hstack([np.cos(angles), np.sin(angles[:, 1:])])
    else:
        first, last = month_numbers(edges[[0, -1]].astype("datetime64[D]"))
        months = np.arange(
            first - first % frequency.months, last + frequency.months + 1, frequency.months
        )
        own = first_days(months)
        design = np.eye(frequency.per_year)[np.arange(len(own) - 1) % frequency.per_year]
    rows = own.searchsorted(starts)
    normal = _normals(design, own[:-1] / DAYS_A_YEAR, rows, actual)
    departure, published = np.zeros_like(normal), np.zeros((len(normal), 1))
    departure[rows], published[rows] = actual - normal[rows], 1
    normal, departure, cover = (_means(part, own, edges) for part in (normal, departure, published))

    known = cover[:, 0] >= _MIN_COVER
    month = month_numbers(((edges[:-1] + edges[1:]) // 2).astype("datetime64[D]")) % 12
    alike = np.eye(12)[month[known]].T
    variance = alike @ departure[known, 1:] ** 2 / np.maximum(alike.sum(axis=1), 1)[:, None]
    seen = departure[known, 0] if driver.role is Role.TEMPERATURE else values
    return Climate(
        driver,
        normal[:, 0],
        np.where(known, 0, 1 - cover[:, 0]),
        normal[:, 1:],
        departure[:, 1:],
        np.sqrt(variance[month]),
        float(seen.min()) if len(seen) else 0.0,
        float(seen.max()) if len(seen) else 0.0,
    )


def _needs(values: np.ndarray, role: Role) -> np.ndarray:
    if role is Role.DEGREE_DAYS:
        return np.column_stack([np.maximum(values, 0), np.zeros(len(values))])
    return _SOFTNESS * np.logaddexp(0, _SIGNS * (values[:, None] - _THRESHOLDS) / _SOFTNESS)


def _normals(
    design: np.ndarray, years: np.ndarray, rows: np.ndarray, actual: np.ndarray
) -> np.ndarray:
    """Every row's seasonal mean, plus a straight line for warming; `actual` holds `rows` only.

    The line moves the value alike in all seasons, and each need in proportion to its size.
    """
    seen = design[rows]
    fitted = design @ np.linalg.lstsq(seen.T @ seen, seen.T @ np.c_[years[rows], actual])[0]
    middle, mean = fitted[:, 0], fitted[:, 1:]
    if years[rows[-1]] - years[rows[0]] >= _MIN_TREND_YEARS - 1:
        shape = (years - middle)[:, None] * np.where([True, False, False], 1, mean)
        size = np.maximum((shape[rows] ** 2).sum(axis=0), 1e-12)
        mean += shape * (shape[rows] * (actual - mean[rows])).sum(axis=0) / size
    return np.maximum(mean, [-np.inf, 0, 0])


def _means(values: np.ndarray, own: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The means between `edges` of columns that are constant between the day numbers `own`."""
    totals = np.vstack([0 * values[0], np.cumsum(values * np.diff(own)[:, None], axis=0)])
    at_edges = np.column_stack([np.interp(edges, own, total) for total in totals.T])
    return np.diff(at_edges, axis=0) / np.diff(edges)[:, None]
