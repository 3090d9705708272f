"""Dynamic regression (Hyndman and Athanasopoulos, "Forecasting: Principles and Practice", ch. 10).

    y(t) = drift · t + season(t) + Σ_j β_j · x_j(t - lag_j) + n(t),        n is ARIMA(1, 1, 1)

y is the series or its log, and a price is taken net of its taxes. A driver x enters as published
wherever it is, be that behind the origin or ahead of it. The rest of it is forecast, and the error
of that forecast widens the band. All horizons share one β, so a short table is enough.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fuelcast.common.periods import Frequency
from fuelcast.models.contract import Description, Fitted, Forecast, Model, Parameters, Selection
from fuelcast.models.distributions import log_mean_over_median
from fuelcast.models.dynamic_regression.design import HARMONICS, Design, Term
from fuelcast.models.dynamic_regression.effects import driver_response
from fuelcast.models.dynamic_regression.errors import ArmaErrors
from fuelcast.models.dynamic_regression.seasons import season_terms
from fuelcast.models.dynamic_regression.selection import choose
from fuelcast.models.dynamic_regression.suitability import left_to_specialists
from fuelcast.models.history import History, Kind
from fuelcast.models.jumps import recent_jumps
from fuelcast.models.responses import Response
from fuelcast.models.scales import log_floors, rescaled, restored

# Degrees of freedom that the choice of the errors' form and of the columns is taken to cost.
_CHOICES = 2
_FEWEST_RESIDUALS = 10
# A short series cannot rule out that its level wanders more than it seems to. The band allows for a
# random walk whose steps have this many times the variance of e, over the number of periods.
_HIDDEN_WALK = 6.0


@dataclass(frozen=True)
class DynamicRegression(Model):
    id = "dynamic_regression"
    description = Description(
        "A regression on the drivers, their lags and the season", any_horizon=True
    )

    # The regression reads so many years, within these numbers of periods.
    years: int = 12
    fewest_periods: int = 60
    most_periods: int = 260
    # In periods: the age at which a residual counts half towards the variance.
    variance_half_life: float = 52.0

    def suits(self, history: History) -> bool:
        return not left_to_specialists(history)

    def refit_years(self, frequency: Frequency, kind: Kind) -> int:
        return 1 if frequency in (Frequency.WEEKLY, Frequency.MONTHLY) else 0

    def min_history(self, frequency: Frequency) -> int:
        return max(12, frequency.per_year // 2)

    def select(self, history: History) -> Selection:
        table, window = history.matrix(), self._window(history.frequency)
        idle = np.isfinite(table)[::-1].argmax(axis=0).max()
        table = table[-(window + idle) :]
        design, selection = Design(history, len(table), ahead=0), {}
        for location, values in zip(history.locations, table.T, strict=True):
            known = np.flatnonzero(np.isfinite(values))[-window:]
            rows = slice(known[0], known[-1] + 1)
            season = season_terms(history.frequency, len(known), HARMONICS)
            selection[location] = choose(design, location, values[rows], rows, season)
        return selection

    def fit(self, history: History, selection: Selection) -> Parameters:
        """Only what stands in for a zero under a log: β is estimated anew at each origin."""
        return {"floor": log_floors(history, selection)}

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        floors = fitted.parameters["floor"][fitted.rows(history)]
        table = rescaled(history.matrix()[-self._window(history.frequency) :], floors)
        design = Design(history, len(table), history.horizon)
        per_year = history.frequency.per_year
        mean, deviation = np.empty((2, len(floors), history.horizon))
        for row, location in enumerate(history.locations):
            choice = fitted.selection[location]
            mean[row], deviation[row] = self._predict(design, choice, table[:, row], per_year)
        return restored(mean, deviation, floors, log_mean_over_median(deviation[:, 0]))

    def drivers_used(self, history: History, fitted: Fitted) -> set[str]:
        choices = [fitted.selection[location] for location in history.locations]
        names = {term["driver"] for choice in choices for term in choice["terms"]}
        return names.union(*(choice["taxes"] for choice in choices))

    def response(
        self, history: History, variable: str, selection: Selection, mean: np.ndarray
    ) -> Response | None:
        return driver_response(self, history, variable, selection, mean)

    def _window(self, frequency: Frequency) -> int:
        return min(max(self.years * frequency.per_year, self.fewest_periods), self.most_periods)

    def _predict(
        self, design: Design, choice: dict[str, Any], values: np.ndarray, per_year: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the deviation at each horizon, on the scale of `values`."""
        first = int(np.isfinite(values).argmax())
        past, steps = len(values) - first - 1, np.arange(len(design.season))
        terms, taxes = [Term(**term) for term in choice["terms"]], map(Term, choice["taxes"])
        passed_on = dict.fromkeys(taxes, 1.0)
        tax = sum((design.column(term) for term in passed_on), np.zeros(len(steps)))
        columns = [design.column(term) for term in terms] + [steps] * choice["drift"]
        levels = np.column_stack([*columns, design.season[:, choice["fourier_terms"]]])
        errors = ArmaErrors(choice["ar"], choice["ma"], len(steps) - first - 1)

        def whitened(levels: np.ndarray) -> np.ndarray:
            return errors.whitened(np.diff(levels[first:], axis=0))

        # Generalised least squares, on the changes.
        changes = np.diff((values - tax[: len(values)])[first:])
        inputs = whitened(levels)
        units = np.maximum(np.linalg.norm(inputs[:past], axis=0), 1e-9 * np.abs(levels).max(axis=0))
        units[units == 0] = 1
        solver = np.linalg.pinv(inputs[:past] / units, rcond=1e-6) / units[:, None]
        jumps = np.zeros(past)
        if choice["ar"] + choice["ma"] > 0:
            # Such errors have momentum, and would multiply a jump that no driver explains.
            slopes = solver @ errors.whitened(changes)
            unexplained = changes - np.diff(levels[first:] @ slopes)[:past]
            jumps = recent_jumps(unexplained[:, None], per_year)[:, 0]
        outcome = errors.whitened(changes - jumps)
        slopes = solver @ outcome
        settled = max((design.first_row(term) for term in terms), default=0) - first
        noise = self._deviation(outcome - inputs[:past] @ slopes, len(slopes), settled)
        noise = max(noise, 1e-6 * np.nanmean(np.abs(values)), 1e-12)

        # Each slope gets the prior N(0, its estimate²), which shrinks it by t² / (1 + t²). The
        # shocks of the drivers' forecasts are further columns, with the prior N(0, 1).
        shocks: dict[tuple[str, str], np.ndarray] = {}
        for term, slope in [*zip(terms, slopes, strict=False), *passed_on.items()]:
            shocks[term[:2]] = shocks.get(term[:2], 0) + slope * design.errors(term)
        scaled = np.hstack([inputs * np.abs(slopes), *map(whitened, shocks.values())]) / noise
        seen, coming = scaled[:past], scaled[past:]
        covariance = np.linalg.inv(seen.T @ seen + np.eye(seen.shape[1]))
        effects = covariance @ (outcome @ seen)

        # Back from whitened changes to levels.
        change = errors.coloured(np.append(outcome, coming @ effects))[past:].cumsum()
        totals = errors.lasting_effects(past)
        unknown = totals @ coming
        variance = (totals**2).sum(axis=1) + (unknown @ covariance * unknown).sum(1)
        walk = (_HIDDEN_WALK + np.sum((jumps / noise) ** 2)) / past
        variance += walk * np.arange(1, len(variance) + 1)
        mean = values[-1] + change + tax[len(values) :] - tax[len(values) - 1]
        return mean, noise * np.sqrt(variance)

    def _deviation(self, residuals: np.ndarray, columns: int, settled: int) -> float:
        """The predictive deviation of e, from recent residuals and those from `settled` on."""
        count = len(residuals)
        weights = 0.5 ** (np.arange(count)[::-1] / self.variance_half_life)
        weights[: max(min(settled, count - _FEWEST_RESIDUALS), 0)] = 0
        # Student's variance: two more degrees of freedom go to not knowing the deviation.
        freedom = max(count - columns - _CHOICES - 2, 1)
        return float(np.sqrt(np.average(residuals**2, weights=weights) * count / freedom))
