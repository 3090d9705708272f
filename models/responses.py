"""How a forecast responds when a driver departs from what was assumed: its step responses.

If a lasting departure x from period j on has the effect S(j, x), a path of departures d has

    Σ_j S(j, d_j) - S(j, d_(j-1))

That is exact for a lasting step, for a linear model with any lags, and for any model without lags.
S is tabulated at a few sizes of x, so a release answers scenarios without its models or their data.
"""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from fuelcast.models.arrays import ratio
from fuelcast.models.contract import Fitted, Selection
from fuelcast.models.distributions import deviation_of
from fuelcast.models.history import History
from fuelcast.models.protocols import AnswersScenarios, Assumption

# The sizes tabulated: shares of a positive driver's level, or else of half its range.
_RELATIVE = np.array([-0.75, -0.4, -0.15, 0, 0.2, 0.5, 1.5])
_ABSOLUTE = np.linspace(-1, 1, len(_RELATIVE))


@dataclass(frozen=True)
class Response:
    """Arrays have the locations first. One that the source cannot answer is NaN throughout."""

    # What estimated it, such as a model's id.
    source: str
    assumption: Assumption
    # Locations by sizes: the departures x, in the driver's unit, ascending.
    sizes: np.ndarray
    # Locations by sizes by first periods by horizons: S, in the target's unit.
    steps: np.ndarray
    # The standard error of S, signed as x; zero where the source gives none.
    errors: np.ndarray
    # Locations by horizons: the deviation of the forecast with the driver given, over that without.
    narrowing: np.ndarray

    def effect(self, row: int, departures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The effect on one location at each horizon, and its standard error."""
        now, count = np.nan_to_num(departures), len(departures)
        shares = _interpolation(self.sizes[row], now)
        shares[1:] -= shares[:-1].copy()
        effect, error = (
            np.einsum("jk,kjh->h", shares, table[row, :, :count, :count])
            for table in (self.steps, self.errors)
        )
        return effect, np.abs(error)


@runtime_checkable
class EstimatesResponses(Protocol):
    """A model that can estimate the effect of any driver, even where it is no member."""

    def response(
        self, history: History, variable: str, selection: Selection, mean: np.ndarray
    ) -> Response | None:
        """The response of the forecast `mean` to a driver; None if no location has enough of it.

        `selection` is the model's own, where it ran.
        """


def joined_responses(pieces: list[tuple[np.ndarray, Response]], locations: int) -> Response:
    """One response for all locations, from those of some rows each."""
    all_rows, responses = np.concatenate([rows for rows, _ in pieces]), [one for _, one in pieces]
    assumptions = [one.assumption for one in responses]

    def spread(owners: list[Response] | list[Assumption], name: str) -> np.ndarray:
        values = np.concatenate([getattr(owner, name) for owner in owners])
        whole = np.full((locations, *values.shape[1:]), np.nan)
        whole[all_rows] = values
        return whole

    assumption = Assumption(
        assumptions[0].unit,
        spread(assumptions, "latest"),
        spread(assumptions, "path"),
        float(min(one.lowest for one in assumptions)),
        float(max(one.highest for one in assumptions)),
    )
    arrays = (spread(responses, name) for name in ("sizes", "steps", "errors", "narrowing"))
    return Response(responses[0].source, assumption, *arrays)


def sizes_for(assumption: Assumption, values: np.ndarray) -> np.ndarray:
    """The departures worth tabulating. A driver with no range is sized by the target's `values`."""
    level = np.fmin(assumption.latest, np.fmin.reduce(assumption.path, axis=1))
    is_positive = level > 0.1 * max(assumption.highest, 0)
    span = (assumption.highest - assumption.lowest) / 2 or np.abs(values).max() / 2 or 1.0
    return np.where(is_positive[:, None], level[:, None] * _RELATIVE, span * _ABSOLUTE)


def probe(
    model: AnswersScenarios,
    history: History,
    fitted: Fitted,
    name: str,
    assumed: Assumption,
    mean: np.ndarray,
) -> Response:
    """Tabulate a model's response by asking it for each step. `mean` is the published forecast.

    What the model and the published forecast disagree on stays uncertain when the driver is given.
    """
    own, given = model.forecasts_given(history, fitted, [{}, {name: assumed.path}])
    sizes, periods = sizes_for(assumed, own.mean), np.arange(history.horizon)
    cells = [(size, first) for size in np.flatnonzero(sizes.any(axis=0)) for first in periods]
    scenarios = (
        {name: assumed.path + sizes[:, size, None] * (periods >= first)} for size, first in cells
    )
    steps = np.zeros((*sizes.shape, history.horizon, history.horizon))
    moved = model.forecasts_given(history, fitted, scenarios)
    for (size, first), forecast in zip(cells, moved, strict=True):
        steps[:, size, first] = forecast.mean - given.mean
    steps[np.isnan(assumed.latest)] = np.nan
    gap = np.nan_to_num(mean - own.mean)
    with_it, without = (np.hypot(deviation_of(one.quantiles), gap) for one in (given, own))
    narrowing = np.fmin(ratio(with_it, without), 1)
    return Response(model.id, assumed, sizes, steps, np.zeros_like(steps), narrowing)


def passed_on_in_full(unit: str, mean: np.ndarray) -> Response:
    """The response of a price to a tax that is simply added to it."""
    assumed = Assumption(unit, np.zeros(len(mean)), np.zeros_like(mean), 0.0, 0.0)
    sizes = sizes_for(assumed, np.nan_to_num(mean))
    steps = sizes[..., None, None] * np.triu(np.ones((mean.shape[1], mean.shape[1])))
    return Response("", assumed, sizes, steps, np.zeros_like(steps), np.ones_like(mean))


def _interpolation(sizes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Values by sizes: the weights of linear interpolation, carried on beyond the ends."""
    upper = sizes.searchsorted(values).clip(1, len(sizes) - 1)
    share = (values - sizes[upper - 1]) / (sizes[upper] - sizes[upper - 1])
    weights, rows = np.zeros((len(values), len(sizes))), np.arange(len(values))
    weights[rows, upper - 1], weights[rows, upper] = 1 - share, share
    return weights
