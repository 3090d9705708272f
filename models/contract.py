"""The one contract that every model keeps: frozen settings; select, fit and forecast."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency
from fuelcast.models.history import History, Kind, Role

QUANTILES = (0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975)

# Location to named choices, in plain JSON that an analyst can read: {"North": {"lags": [1, 2]}}.
Selection = dict[str, dict[str, Any]]
# Numeric or text arrays only, so that a fitted model is saved without pickle.
Parameters = dict[str, np.ndarray]

PATH_COLUMNS = ["location", "quantity", "name", "period", "value"]


class Refusal(Exception):
    """The model declines this data, for the stated reason. The rest of the run goes on."""

    @classmethod
    def of_horizon(cls, history: History, location: str) -> "Refusal":
        return cls(
            f"has too little history of {location} to learn {history.horizon} "
            f"{history.frequency.noun}s ahead; shorten the horizon"
        )


@dataclass(frozen=True)
class Fitted:
    """A model's selection and parameters.

    `locations` were fitted, in this order; a forecast may ask for only some of them.
    """

    locations: tuple[str, ...]
    selection: Selection
    parameters: Parameters

    def rows(self, history: History) -> np.ndarray:
        """Where each of the history's locations sits in the fitted arrays."""
        position = {location: row for row, location in enumerate(self.locations)}
        return np.array([position[location] for location in history.locations], dtype=int)


@dataclass(frozen=True)
class Forecast:
    """A predictive distribution, in the target's unit."""

    mean: np.ndarray  # locations by horizons
    quantiles: np.ndarray  # locations by horizons by QUANTILES


@dataclass(frozen=True)
class Assumption:
    """What a forecast takes a driver to do, in the unit in which a scenario may set it instead."""

    unit: str
    # For each location, the last known value; NaN where it has no such driver.
    latest: np.ndarray
    # Locations by horizons: the mean over what is still unknown of each period, or NaN if none is.
    path: np.ndarray
    # The range of its history.
    lowest: float
    highest: float


@dataclass(frozen=True)
class Model(ABC):
    """A way to forecast, in three steps: select, fit and forecast.

    A subclass's dataclass fields are its settings; the defaults are the production ones.
    """

    id: ClassVar[str]
    # Series that are not positive throughout are declined.
    takes_logs: ClassVar[bool] = False
    declines_constant_series: ClassVar[bool] = True
    # Whether it takes a series' pauses as NaN. For other models they are cut out.
    skips_pauses: ClassVar[bool] = False
    # Whether one fit serves any horizon. It is then asked beyond the published one, for budgets.
    any_horizon: ClassVar[bool] = False
    # A large library that only its training loads. Models that share one run on the same worker.
    library: ClassVar[str] = ""
    # The roles of the drivers from which it sees what has happened since the target was measured.
    fresher_roles: ClassVar[tuple[Role, ...]] = ()

    def suits(self, history: History) -> bool:
        """Whether to run unasked. Judge by frequency, kind, columns and drivers, never values."""
        return True

    def yields_to_fresher(self, kind: Kind) -> bool:
        """Whether it leaves the ensemble to models that have a driver in their `fresher_roles`.

        It is still published and scored, but spared the earlier origins that set the weights.
        """
        return False

    def refit_years(self, frequency: Frequency, kind: Kind) -> int:
        """The years between refits, made on the data of January 1; 0 is at every origin."""
        return 0

    def extrapolates(self) -> bool:
        """Whether it carries recent changes forward, and so must be bounded after a jump."""
        return False

    @abstractmethod
    def min_history(self, frequency: Frequency) -> int:
        """The fewest periods that it needs; a shorter location is declined unseen."""

    def select(self, history: History) -> Selection:
        """Choose each location's inputs and form, from the history at a refit."""
        return {}

    def fit(self, history: History, selection: Selection) -> Parameters:
        """Estimate the parameters for `selection`, in the order of `history.locations`."""
        return {}

    @abstractmethod
    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        """Forecast `history.locations`. The origin may differ from the fit's, either way."""

    def drivers_used(self, history: History, fitted: Fitted) -> set[str]:
        """The names of the history's drivers that this fit's forecast reads."""
        return set()

    def assumptions(self, history: History, fitted: Fitted) -> dict[str, Assumption]:
        """What `forecast_given` may be given, by name: "crude", "tax", "temperature" and so on."""
        return {}

    def forecast_given(
        self, history: History, fitted: Fitted, given: Mapping[str, np.ndarray]
    ) -> Forecast:
        """Forecast as if some `assumptions` were sure to follow these paths, shaped as their own.

        Given the assumed path, the mean is that of `forecast`. The bands leave out the
        uncertainty of what is given.
        """
        return self.forecast(history, fitted)

    def components(self, history: History, fitted: Fitted) -> dict[str, np.ndarray]:
        """The mean less the value at the origin, split by cause: each locations by horizons."""
        return {}

    def paths(self, history: History, fitted: Fitted) -> pd.DataFrame:
        """What the model estimates over time, such as inclusion probabilities, for the report."""
        return pd.DataFrame(columns=PATH_COLUMNS)

    def seed(self, history: History, location: str = "") -> int:
        """A seed of the model's own for this series and origin, the same on every machine."""
        text = f"{self.id}|{location}|{history.origin:%Y-%m-%d}"
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4]) >> 1
