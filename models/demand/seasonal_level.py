"""Demand as a seasonal profile around a wandering level, at normal weather."""

from dataclasses import dataclass, field, replace

import numpy as np

from fuelcast.models.arrays import DEVIATIONS_PER_MEDIAN, known_median
from fuelcast.models.contract import (
    Fitted,
    Forecast,
    Model,
    Parameters,
    Refusal,
    Selection,
)
from fuelcast.models.demand.bank import Dynamics
from fuelcast.models.demand.calendar import calendar_effects, month_edges
from fuelcast.models.demand.filters import Filtered, filtered
from fuelcast.models.demand.weather import degree_days, weather_of
from fuelcast.models.distributions import log_mean_over_median
from fuelcast.models.history import History, Kind
from fuelcast.models.scales import rescaled, restored
from fuelcast.periods import Frequency

SEASONAL_FREQUENCIES = (Frequency.MONTHLY, Frequency.QUARTERLY)


@dataclass(frozen=True)
class Baseline:
    """The filters' view of a history's `locations`, in logs where `floors` is positive."""

    values: np.ndarray
    floors: np.ndarray
    edges: np.ndarray
    outlook: Filtered


@dataclass(frozen=True)
class SeasonalLevel(Model):
    """A structural time series model, averaged over a bank of Kalman filters.

    Needs no driver. Degree days, and the other columns, tell weather from lasting change.
    """

    id = "seasonal_level"

    years: int = 20
    dynamics: Dynamics = field(default_factory=Dynamics)

    def suits(self, history: History) -> bool:
        return history.kind is Kind.DEMAND and history.frequency in SEASONAL_FREQUENCIES

    def min_history(self, frequency: Frequency) -> int:
        return 2 * frequency.per_year

    def fit(self, history: History, selection: Selection) -> Parameters:
        """Fix which columns inform each other; the filters run afresh at every origin."""
        if history.frequency not in SEASONAL_FREQUENCIES:
            raise Refusal("forecasts monthly and quarterly series only")
        return {"panel": np.array(history.values.columns, dtype=str)}

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        panel = history.values[fitted.parameters["panel"].tolist()]
        base = self.baseline(replace(history, values=panel))
        correction = _bias_correction(base)
        return restored(base.outlook.paths[-1].T, base.outlook.deviation.T, base.floors, correction)

    def drivers_used(self, history: History, fitted: Fitted) -> set[str]:
        panel = history.values[fitted.parameters["panel"].tolist()]
        return self.baseline_drivers(replace(history, values=panel))

    def baseline_drivers(self, history: History) -> set[str]:
        """The names of the drivers that `baseline` reads."""
        records = degree_days(history)
        return {records[name].name for name in self._in_logs(history) if name in records}

    def _in_logs(self, history: History) -> list[str]:
        """The columns that are positive throughout; drivers act on no other."""
        lowest = history.values.iloc[-self.years * history.frequency.per_year :].min()
        return lowest.index[lowest > 0].tolist()

    def baseline(self, history: History) -> Baseline:
        season = history.frequency.per_year
        frame = history.values.iloc[-self.years * season :]
        raw = frame.to_numpy(dtype=float)
        floors = np.fmax(np.fmin.reduce(raw, axis=0), 0)
        values = rescaled(raw, floors)
        edges = month_edges(frame.index, history.frequency, history.horizon)
        weather = weather_of(history, np.where(floors > 0, raw, np.nan), edges)
        normalised = values - weather.effect[: len(values)]
        found = filtered(normalised, season, calendar_effects(edges), weather, self.dynamics)
        paths = found.paths + ahead_of(weather.effect, len(values), history.horizon)
        asked = frame.columns.get_indexer(history.locations)
        outlook = Filtered(paths[..., asked], found.deviation[:, asked])
        return Baseline(values[:, asked], floors[asked], edges, outlook)


def _bias_correction(base: Baseline) -> np.ndarray:
    """The log of mean over median for each series: σ²/2, with σ from its median one-step error.

    The filters' own deviation also holds the rare collapses of demand. These have no counterpart
    above, so a mean that counted them would run high for the wildest series.
    """
    errors = base.values[1:] - base.outlook.paths[:-1, 0]
    return log_mean_over_median(DEVIATIONS_PER_MEDIAN * known_median(np.abs(errors), axis=0))


def ahead_of(values: np.ndarray, origins: int, horizon: int) -> np.ndarray:
    """For each of the first rows, the `horizon` rows after it; NaN past the end."""
    padded = np.concatenate([values, np.full((horizon, *values.shape[1:]), np.nan)])
    return padded[np.arange(origins)[:, None] + np.arange(1, horizon + 1)]
