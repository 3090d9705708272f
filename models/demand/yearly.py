"""Annual demand from its own months: those published, and a forecast of the rest.

The months show how the last year ended and how this one began, which the annual totals hide.
Without them, growth per head is carried on and fades to its long-run share.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency, dates_of, first_days, middles, month_numbers
from fuelcast.models.arrays import around, known_mean
from fuelcast.models.contract import Description, Fitted, Forecast, Model, Refusal
from fuelcast.models.demand.bridge import DemandBridge, log_means
from fuelcast.models.history import History, Kind, Role
from fuelcast.models.ragged_edge import slow_logs, slow_names
from fuelcast.models.scales import rescaled, restored

_MIN_MONTHS = 60
# Years of evidence that the priors are worth.
_PRIOR_YEARS = 10
_PRIOR_PERSISTENCE = 0.3


@dataclass(frozen=True)
class YearFromMonths(Model):
    id = "year_from_months"
    description = Description("The months already published, and a forecast of the rest")

    monthly: DemandBridge = field(default_factory=lambda: DemandBridge(years=30))
    growth_memory: float = 0.9

    def suits(self, history: History) -> bool:
        return history.kind is Kind.DEMAND and history.frequency is Frequency.ANNUAL

    def min_history(self, frequency: Frequency) -> int:
        return 5

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        if history.frequency is not Frequency.ANNUAL:
            raise Refusal("forecasts annual series only")
        raw = history.matrix()
        floors = np.maximum(np.nanmin(raw, axis=0), 0)
        centre, deviation = np.empty((2, len(floors), history.horizon))
        for column, values in enumerate(rescaled(raw, floors).T):
            location = history.locations[column]
            days = middles(history.values.index, history.frequency, history.horizon)
            heads = slow_logs(history, Role.POPULATION, location, days) * (floors[column] > 0)
            growth, spread = self._from_years(values, heads)
            if floors[column] > 0 and (found := self._months(history, location)):
                growth, spread = self._from_months(found[1], history, values, spread)
            centre[column], deviation[column] = values[-1] + growth, spread
        return restored(centre, deviation, floors)

    def drivers_used(self, history: History, fitted: Fitted) -> set[str]:
        names: set[str] = set()
        for location in (x for x in history.locations if history.values[x].min() > 0):
            if found := self._months(history, location):
                reading, months = found
                names |= {reading} | self.monthly.baseline_drivers(months)
                # Growth per head then only sets the spread of years that no past error reaches.
                if len(months.values) > 12 + months.horizon:
                    continue
            names |= slow_names(history, Role.POPULATION, location)
        return names

    def _from_years(self, values: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Growth since the origin and its deviation, if growth per head is an AR(1)."""
        count = len(values)
        growth = np.diff(values - heads[:count])
        growth = growth[np.isfinite(growth)]
        weights = self.growth_memory ** np.arange(len(growth))[::-1]
        mean = np.average(growth, weights=weights)
        unusual = growth - mean
        variance = np.average(unusual**2, weights=weights) * len(growth) / (len(growth) - 1)
        prior = _PRIOR_YEARS * variance + 1e-18
        persistence = (unusual[1:] @ unusual[:-1] + prior * _PRIOR_PERSISTENCE) / (
            unusual @ unusual + prior
        )
        # A mean that chance could explain is shrunk toward no growth.
        chance = variance / weights.sum()
        drift = mean**3 / (mean**2 + chance + 1e-18)
        echoes = max(persistence, 0) ** np.arange(len(heads) - count)
        ahead = np.cumsum(drift + (growth[-1] - drift) * max(persistence, 0) * echoes)
        steps = np.arange(1, len(echoes) + 1)
        spread = np.sqrt(variance * np.cumsum(echoes.cumsum() ** 2) + chance * steps**2)
        return ahead + heads[count:] - heads[count - 1], spread

    def _months(self, history: History, location: str) -> tuple[str, History] | None:
        """The slowest early reading that covers the origin's year: its name, and it as a target."""
        origin = month_numbers(history.values.index)[-1]
        end = origin + 12 * (history.horizon + 1)
        drivers = history.drivers_in(Role.EARLY_READING, location=location)
        for driver in sorted(drivers, key=lambda one: one.frequency.per_year):
            if driver.frequency.per_year < 12:
                continue
            months = np.arange(origin - 12 * self.monthly.years, end - 1)
            months = months[first_days(months + 1) <= driver.last_day + 1]
            logs = log_means(driver, first_days(months), first_days(months + 1))
            known = np.flatnonzero(np.isfinite(logs))
            if len(known) < _MIN_MONTHS or months[known[-1]] < origin + 11:
                continue
            rows = np.arange(known[0], known[-1] + 1)
            index = dates_of(first_days(months[rows]))
            frame = pd.DataFrame({location: np.exp(np.interp(rows, known, logs[known]))}, index)
            others = tuple(one for one in history.drivers if one.name != driver.name)
            horizon = int(end - 1 - months[rows[-1]])
            monthly = History(Frequency.MONTHLY, history.kind, horizon, frame, (location,), others)
            return driver.name, monthly
        return None

    def _from_months(
        self, months: History, history: History, values: np.ndarray, yearly_spread: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Growth since the origin and its deviation. Readings are rates, so days weight them."""
        base = self.monthly.baseline(months)
        logs, paths = base.values[:, 0], base.outlook.paths[..., 0]
        whole = len(base.edges) - 1 - (len(base.edges) - 1) % 12
        days = np.diff(base.edges)
        use = (np.exp(np.append(logs, paths[-1])) * days)[-whole:].reshape(-1, 12)
        totals = np.log(use.sum(axis=1))
        past, future = totals[: -history.horizon], totals[-history.horizon :]

        # Past errors, summed into years as today's will be; published months add none.
        errors = (around(logs, np.arange(len(logs)), 1, months.horizon) - paths)[12:]
        published = np.zeros((len(errors), 12 * history.horizon - months.horizon))
        yearly = np.hstack([published, errors]).reshape(len(errors), -1, 12).mean(axis=2)
        variance = self._mean_square(yearly, 12, yearly_spread**2)
        shared = min(len(past), len(values))
        mismatch = np.diff(values[-shared:] - past[-shared:])[:, None]
        variance += self._mean_square(mismatch, 1, np.zeros(1))
        return future - past[-1], np.sqrt(np.maximum.accumulate(variance))

    def _mean_square(self, errors: np.ndarray, per_year: int, default: np.ndarray) -> np.ndarray:
        """Each column's mean square, recent rows counting most; `default` where none is known."""
        ages = np.arange(len(errors))[::-1, None] / per_year
        squares = known_mean(errors**2, 0, self.growth_memory**ages)
        return np.where(np.isnan(squares), default, squares)
