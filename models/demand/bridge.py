"""The seasonal filter's forecast, corrected by what is already known beyond the origin.

    error of the filter at horizon h = b(h) . (early readings' surprises, moves in price and income)

Every past origin sees each driver as many days ahead as today's origin does, so the coefficients
are learnt for the information that the forecast really has.
"""

from dataclasses import dataclass, replace

import numpy as np

from fuelcast.common.periods import last_days
from fuelcast.models.arrays import around, ratio, robust_deviation
from fuelcast.models.contract import Description
from fuelcast.models.demand.seasonal_level import SEASONAL_FREQUENCIES, Baseline, SeasonalLevel
from fuelcast.models.history import Driver, History, Role
from fuelcast.models.ragged_edge import slow_logs, slow_names, span_means

_YEAR, _MONTH = 365, 30
_MIN_DAYS_READ = 5
_MAX_PERIODS_READ = 4
# A span that is known for less than this share of its days has no mean.
_MIN_COVER = 0.6
_HUBER = 1.5
_REWEIGHTINGS = 2


@dataclass(frozen=True)
class DemandBridge(SeasonalLevel):
    """A bridge equation on the seasonal filter's errors."""

    id = "demand_bridge"
    description = Description("The season, corrected by readings that are published sooner")

    # Memories are by the year.
    bias_memory: float = 0.05
    seasonal_bias_memory: float = 0.8
    # Years of zeros that a season's own bias is averaged with.
    seasonal_bias_prior_years: float = 2.0
    regression_memory: float = 0.9
    # Ridge penalties, as numbers of origins at which the predictor told nothing.
    reading_penalty: float = 10.0
    economy_penalty: float = 60.0
    # Beyond so many deviations a predictor is outside experience, and is not extrapolated.
    limit: float = 3.0
    economy: tuple[Role, ...] = (Role.PRICE, Role.INCOME)

    def suits(self, history: History) -> bool:
        roles = (Role.EARLY_READING, *self.economy)
        driven = any(driver.role in roles for driver in history.drivers)
        return super().suits(history) and history.frequency in SEASONAL_FREQUENCIES and driven

    def baseline(self, history: History) -> Baseline:
        base = super().baseline(history)
        paths, deviation = base.outlook.paths.copy(), base.outlook.deviation.copy()
        for column in np.flatnonzero(base.floors > 0).tolist():
            shift, deviation[:, column] = self._correction(history, base, column)
            paths[..., column] += shift
        return replace(base, outlook=replace(base.outlook, paths=paths, deviation=deviation))

    def baseline_drivers(self, history: History) -> set[str]:
        names = super().baseline_drivers(history)
        ends = last_days(history.values.index, history.frequency) + 1
        lowest = self._recent(history).min()
        for location in (name for name in history.locations if lowest[name] > 0):
            reading = _freshest(history, Role.EARLY_READING, location)
            if reading and reading.last_day + 1 - ends[-1] >= _MIN_DAYS_READ:
                names.add(reading.name)
            for name in self._moves(history, location, ends):
                names |= {name} | slow_names(history, Role.DEFLATOR, location)
        return names

    def _correction(
        self, history: History, base: Baseline, column: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """What to add to each origin's path, and today's deviation once it is added."""
        location, season = history.locations[column], history.frequency.per_year
        values, paths = base.values[:, column], base.outlook.paths[..., column]
        reading = _freshest(history, Role.EARLY_READING, location)
        surprises = self._surprises(reading, values, paths, base.edges, season) if reading else []
        moves = self._moves(history, location, base.edges[1 : len(values) + 1]).values()
        deviation = base.outlook.deviation[:, column]
        errors = around(values, np.arange(len(values)), 1, history.horizon) - paths
        errors[np.isfinite(values).cumsum() <= season] = np.nan
        if not surprises and not moves:
            return np.zeros_like(paths), deviation

        raw = np.column_stack([*surprises, *moves])
        sizes = _size(raw)
        predictors = np.clip(np.nan_to_num(raw / sizes), -self.limit, self.limit)
        # A reading far outside its noise is a real shock: it counts in full, then fades.
        shocks = (np.nan_to_num(raw) - predictors * sizes)[:, : len(surprises)]
        passed = shocks @ self._fading(len(surprises), history.horizon, season)
        penalties = np.repeat(
            [self.reading_penalty, self.economy_penalty], [len(surprises), len(moves)]
        )
        recency = self.regression_memory ** (np.arange(len(values))[::-1] / season)
        slopes, left = _robust_ridge(predictors, errors - passed, recency, penalties)
        return predictors @ slopes + passed, np.hypot(deviation * left, passed[-1] / 2)

    def _surprises(
        self, reading: Driver, values: np.ndarray, paths: np.ndarray, days: np.ndarray, season: int
    ) -> list[np.ndarray]:
        """For each period that is read today: the reading, less its bias, less the forecast."""
        count, surprises = len(values), []
        for step in range(min(paths.shape[1], _MAX_PERIODS_READ)):
            covered = reading.last_day + 1 - days[count + step]
            if covered < _MIN_DAYS_READ:
                break
            whole = reading.last_day + 1 >= days[count + step + 1]
            read = log_means(reading, days[:-1], days[1:] if whole else days[:-1] + covered)
            bias = self._bias(values - read[:count], season, step + 1)
            surprises.append(read[step + 1 : count + step + 1] + bias - paths[:, step])
        return surprises

    def _bias(self, gaps: np.ndarray, season: int, ahead: int) -> np.ndarray:
        """The gap to expect `ahead` periods on: its recent mean, plus its season's own."""
        known, ages = np.isfinite(gaps), np.arange(len(gaps))

        def discounted_sums(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
            return np.convolve(np.nan_to_num(values), weights)[: len(gaps)]

        recent = self.bias_memory ** (ages / season)
        level = ratio(discounted_sums(gaps, recent), discounted_sums(known, recent))
        unusual = gaps - level
        bound = self.limit * _size(unusual[:, None])
        alike = ((ages + ahead) % season == 0) * self.seasonal_bias_memory ** (ages / season)
        seasonal = discounted_sums(unusual.clip(-bound, bound), alike)
        return level + seasonal / (discounted_sums(known, alike) + self.seasonal_bias_prior_years)

    def _fading(self, read: int, horizon: int, season: int) -> np.ndarray:
        """Periods read by horizons: each period's own shock, and the last one dying away."""
        fading = np.eye(read, horizon)
        fading[-1:, read:] = self.dynamics.transient_memory ** (
            12 / season * np.arange(1, horizon - read + 1)
        )
        return fading

    def _moves(self, history: History, location: str, ends: np.ndarray) -> dict[str, np.ndarray]:
        """By driver: the latest real value against the year before it, less the usual such move."""
        moves = {}
        for driver in filter(None, (_freshest(history, role, location) for role in self.economy)):
            latest = ends + driver.last_day + 1 - ends[-1]
            month, year = (log_means(driver, latest - days, latest) for days in (_MONTH, _YEAR))
            middles = np.append(latest - _MONTH / 2, latest - _YEAR / 2)
            now, before = slow_logs(history, Role.DEFLATOR, location, middles).reshape(2, -1)
            move = month - year - (now - before)
            if np.isfinite(move[-1]):
                moves[driver.name] = move - np.nanmedian(move)
        return moves


def log_means(driver: Driver, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The log of the mean over each span of days. Values of zero or less count as missing."""
    return np.log(span_means(driver, starts, stops, _MIN_COVER, above=0))


def _freshest(history: History, role: Role, location: str) -> Driver | None:
    """The driver in this role that reaches furthest."""
    drivers = [one for one in history.drivers_in(role, location=location) if len(one.values)]
    return max(drivers, key=lambda one: one.last_day, default=None)


def _size(columns: np.ndarray) -> np.ndarray:
    """Each column's robust deviation; never zero."""
    return np.fmax(robust_deviation(columns), 1e-9)


def _robust_ridge(
    predictors: np.ndarray, errors: np.ndarray, recency: np.ndarray, penalties: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Huber's regression for each horizon: the slopes, and the share of the spread that is left."""
    counted = np.isfinite(errors) * recency[:, None]
    bound, misses = _HUBER * _size(errors), np.nan_to_num(errors)
    residuals = misses
    for _ in range(_REWEIGHTINGS):
        weights = counted * bound / np.maximum(np.abs(residuals), bound)
        weighted = weights.T[:, None] * predictors.T
        gram = weighted @ predictors + np.diag(penalties)
        slopes = np.linalg.solve(gram, weighted @ misses.T[..., None])[..., 0].T
        residuals = misses - predictors @ slopes
    after, before = (
        (counted * np.minimum(np.abs(part), 2 * bound)).sum(axis=0) + bound * len(penalties)
        for part in (residuals, misses)
    )
    return slopes, after / before
