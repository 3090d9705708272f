"""Dynamic model averaging as a forecaster: one regression for each horizon, on what was known."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency, dates_of, middles, shifted
from fuelcast.models.contract import (
    PATH_COLUMNS,
    Description,
    Fitted,
    Forecast,
    Model,
    Parameters,
    Refusal,
    Selection,
)
from fuelcast.models.distributions import log_normal
from fuelcast.models.dma_abc.averaging import MAX_PREDICTORS, Priors, choose_factors, run_filters
from fuelcast.models.dma_abc.predictors import Sample, candidates, drivers_behind, sample_of
from fuelcast.models.dma_abc.regression import Regression, in_growth_rates, in_levels
from fuelcast.models.history import History, Kind, Role
from fuelcast.models.optimisers import BeeColony

_FEWEST_READINGS = 5
# Unasked, the family takes on no more filters than this, over all locations.
_AFFORDABLE_FILTERS = 2048
_AFFORDABLE_LOCATIONS = 12


@dataclass(frozen=True)
class DmaAbc(Model):
    id = "dma_abc"
    description = Description(
        "An average over every subset of the predictors, reweighted through time", takes_logs=True
    )

    # DMS: forecast with the likeliest model in place of the average.
    likeliest_only: bool = False
    # Fixed (α, λ), or None for the bees to choose them anew each period.
    factors: tuple[float, float] | None = None
    colony: BeeColony = field(default_factory=BeeColony)
    # The bees' lower bound, for a year's forgetting.
    lowest_factor: float = 0.9
    growth_rates: bool = True
    priors: Priors = field(default_factory=lambda: Priors(0.03, 0.5, 0.9))
    window: int = 240

    def __post_init__(self) -> None:
        if not all(0 < factor <= 1 for factor in (self.lowest_factor, *(self.factors or ()))):
            raise ValueError("forgetting factors lie above 0 and at most at 1")

    def suits(self, history: History) -> bool:
        # Among monthly series it earns its cost where a user brings drivers to choose among.
        brings_drivers = any(driver.role is Role.OTHER for driver in history.drivers)
        if history.frequency.per_year > (12 if brings_drivers else 4):
            return False
        columns = history.values.columns
        return (
            len(columns) <= _AFFORDABLE_LOCATIONS
            and sum(2 ** (1 + len(candidates(history, column))) for column in columns)
            <= _AFFORDABLE_FILTERS
        )

    def refit_years(self, frequency: Frequency, kind: Kind) -> int:
        return 0 if frequency is Frequency.ANNUAL else 3

    def min_history(self, frequency: Frequency) -> int:
        return max(10, 3 * frequency.per_year)

    def select(self, history: History) -> Selection:
        """The predictors that have something to say; the filters weigh every subset of them."""
        selection = {}
        for location in history.locations:
            predictors = self._sample(history, location).predictors
            names = [name for name, values in predictors.items() if _informative(values)]
            if len(names) > MAX_PREDICTORS:
                raise Refusal(
                    f"takes at most {MAX_PREDICTORS} predictors, the series' own past among them, "
                    f"and was given {len(names)}; leave some drivers out"
                )
            selection[location] = {"predictors": names, "models": 2 ** len(names)}
        return selection

    def fit(self, history: History, selection: Selection) -> Parameters:
        """The forgetting factors of each origin, chosen on the one-step regression."""
        origins = self._origin_days(history)
        factors = np.empty((len(history.locations), len(origins), 2))
        lowest = self.lowest_factor ** (1 / history.frequency.per_year)
        for row, location in enumerate(history.locations):
            if self.factors is not None:
                factors[row] = self.factors
                continue
            one = self._regression(self._sample(history, location), selection[location])
            random = np.random.default_rng(self.seed(history, location))
            factors[row] = choose_factors(
                one.z, one.outcomes(1), self.priors, self.colony, lowest, random
            )
        return {"origin_days": origins, "factors": factors}

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        mean, variance = np.empty((2, len(history.locations), history.horizon))
        for row, location in enumerate(history.locations):
            sample = self._sample(history, location)
            regression = self._regression(sample, fitted.selection[location])
            factors = self._factors(history, fitted, location)
            for step in range(history.horizon):
                track = run_filters(
                    regression.z, regression.outcomes(step + 1), factors, self.priors
                )
                if self.likeliest_only:
                    move, spread = track.likeliest[-1], track.likeliest_variance[-1]
                else:
                    move, spread = track.average[-1], track.average_variance[-1]
                unit = regression.unit(step + 1)
                mean[row, step] = regression.base[-1] + unit * move
                variance[row, step] = unit**2 * spread
            mean[row] += sample.known[-history.horizon :]
        return log_normal(mean, np.sqrt(variance))

    def drivers_used(self, history: History, fitted: Fitted) -> set[str]:
        names: set[str] = set()
        for location in history.locations:
            predictors = fitted.selection[location]["predictors"]
            names |= drivers_behind(history, location, predictors, self.growth_rates)
        return names

    def paths(self, history: History, fitted: Fitted) -> pd.DataFrame:
        """What stood behind the one-step forecast of each period."""
        origins = history.values.index[-self.window :]
        periods = dates_of(shifted(origins, history.frequency, 1))
        tables = []
        for location in history.locations:
            choice = fitted.selection[location]
            regression = self._regression(self._sample(history, location), choice)
            factors = self._factors(history, fitted, location)
            track = run_filters(regression.z, regression.outcomes(1), factors, self.priors)
            elasticities = track.coefficients * regression.unit(1) / regression.z_units
            begun = np.isfinite(regression.base)
            for quantity, names, values in (
                ("inclusion probability", choice["predictors"], track.inclusion[:, 1:]),
                ("elasticity", choice["predictors"], elasticities[:, 1:]),
                ("forgetting factor", ["alpha", "lambda"], factors),
            ):
                wide = pd.DataFrame(values, periods.rename("period"), names)[begun]
                long = wide.reset_index().melt("period", var_name="name")
                tables.append(long.assign(location=location, quantity=quantity))
        return pd.concat(tables, ignore_index=True)[PATH_COLUMNS]

    def _sample(self, history: History, location: str) -> Sample:
        return sample_of(history, location, self.window, self.growth_rates)

    def _regression(self, sample: Sample, choice: dict) -> Regression:
        return (in_growth_rates if self.growth_rates else in_levels)(sample, choice["predictors"])

    def _factors(self, history: History, fitted: Fitted, location: str) -> np.ndarray:
        """The fitted factors by origin; origins since the fit take their mean."""
        days = fitted.parameters["origin_days"]
        chosen = fitted.parameters["factors"][fitted.locations.index(location)]
        wanted = self._origin_days(history)
        return np.column_stack([np.interp(wanted, days, f, right=f.mean()) for f in chosen.T])

    def _origin_days(self, history: History) -> np.ndarray:
        return middles(history.values.index[-self.window :], history.frequency)


def _informative(values: np.ndarray) -> bool:
    readings = values[np.isfinite(values)]
    return len(readings) >= _FEWEST_READINGS and np.ptp(readings) > 1e-12


# Log levels from a diffuse prior.
STUDY = DmaAbc(growth_rates=False, priors=Priors())
