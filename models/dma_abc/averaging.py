"""Dynamic model averaging on arrays: y = zθ + noise, for every subset of the predictors.

Coefficients θ drift, their covariance growing by 1/λ each period, and the models' weights forget
at α. A table of `factors` holds (α, λ) for each row. Column 0 of `z` is in every model.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from fuelcast.models.contract import Refusal
from fuelcast.models.optimisers import Optimiser

# Time and memory double with each predictor: 16 make 65,536 filters.
MAX_PREDICTORS = 16


@dataclass(frozen=True)
class Priors:
    """The filters' priors. The defaults are diffuse, for data in any unit."""

    # Coefficients start at zero, uncorrelated, with this variance.
    coefficient_variance: float = 100.0
    # The observation variance H starts here, and becomes decay·H + (1 - decay)·error².
    noise_variance: float = 1.0
    noise_decay: float = 0.95
    # Shared equally among the models' weights each period.
    weight_floor: float = 0.001


class State(NamedTuple):
    """All the filters, in the layout that `kernels` describes."""

    columns: np.ndarray
    starts: np.ndarray
    theta: np.ndarray
    sigma: np.ndarray
    noise: np.ndarray  # H, each model's observation variance
    log_weight: np.ndarray  # the log of each model's posterior probability
    # Set by `project` for one row z, and used by what follows it.
    mean: np.ndarray  # zθ
    spread: np.ndarray  # zΣz'
    sigma_z: np.ndarray  # Σz'


class Track(NamedTuple):
    """For each row, what was believed before its outcome was seen."""

    average: np.ndarray
    average_variance: np.ndarray
    likeliest: np.ndarray
    likeliest_variance: np.ndarray
    inclusion: np.ndarray  # rows by columns
    coefficients: np.ndarray  # rows by columns, averaged over the models


def run_filters(z: np.ndarray, y: np.ndarray, factors: np.ndarray, priors: Priors) -> Track:
    """Forecast each row from the rows before it. Nothing is learnt where `y` is NaN."""
    _, track, advance = _start(z, y, priors)
    advance(np.array(np.broadcast_to(factors, (len(y), 2)), float, order="C"), 0, len(y))
    return track


def choose_factors(
    z: np.ndarray,
    y: np.ndarray,
    priors: Priors,
    optimiser: Optimiser,
    lowest: float,
    random: np.random.Generator,
    hindsight: bool = False,
) -> np.ndarray:
    """Search anew in each row for the (α, λ) that best explain its outcome.

    They take effect in the next row. With `hindsight` they take effect in their own row, as in
    the study, so that a row's forecast depends on the value that it forecasts.
    """
    from fuelcast.models.dma_abc import kernels

    state, _, advance = _start(z, y, priors)
    lower, upper = np.full(2, lowest), np.ones(2)
    factors = np.full((len(y), 2), (lowest + 1) / 2)
    for row in np.flatnonzero(~np.isnan(y)).tolist():
        kernels.project(state, np.array(z[row], float))
        errors = partial(kernels.hindsight_errors, state, float(y[row]), floor=priors.weight_floor)
        first_use = row if hindsight else row + 1
        factors[first_use:] = optimiser.minimise(errors, lower, upper, random).position
        advance(factors, row, row + 1)
    return factors


def _start(
    z: np.ndarray, y: np.ndarray, priors: Priors
) -> tuple[State, Track, Callable[..., None]]:
    """New filters, their record, and a function of (factors, first, stop) that advances both."""
    from fuelcast.models.dma_abc import kernels

    rows, width = z.shape
    if width - 1 > MAX_PREDICTORS:
        raise Refusal(f"takes at most {MAX_PREDICTORS} predictors and was given {width - 1}")
    if len(y) != rows or not np.isfinite(z).all():
        raise ValueError("each outcome needs one row of finite predictors")
    columns, starts, identity = _subsets(width - 1)
    models = len(starts) - 1
    state = State(
        columns=columns,
        starts=starts,
        theta=np.zeros(len(columns)),
        sigma=identity * float(priors.coefficient_variance),
        noise=np.full(models, float(priors.noise_variance)),
        log_weight=np.full(models, -np.log(models)),
        mean=np.empty(models),
        spread=np.empty(models),
        sigma_z=np.empty(len(columns)),
    )
    track = Track(*np.zeros((4, rows)), *np.zeros((2, rows, width)))
    data = np.array(z, float, order="C"), np.array(y, float)
    rates = priors.noise_decay, priors.weight_floor
    return state, track, partial(kernels.advance, state, track, *data, *rates)


def _subsets(predictors: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each model's columns, where they start, and its identity matrix; small models first."""
    odd_numbers = 2 * np.arange(2**predictors) + 1
    included = (odd_numbers[:, None] >> np.arange(predictors + 1)) & 1
    included = included[included.sum(axis=1).argsort(kind="stable")]
    sizes = included.sum(axis=1)
    identities = [
        np.tile(np.eye(size, dtype=bool).ravel(), count)
        for size, count in enumerate(np.bincount(sizes))
    ]
    columns = included.nonzero()[1].astype(np.uint8)
    return columns, np.append(0, sizes.cumsum()), np.concatenate(identities)
