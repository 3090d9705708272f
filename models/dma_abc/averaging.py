"""Dynamic model averaging on arrays: y = zθ + noise, for every subset of the predictors.

Coefficients θ drift, their covariance growing by 1/λ each period, and the models' weights forget
at α. A table of `factors` holds (α, λ) for each row. Column 0 of `z` is in every model.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fuelcast.models.contract import Refusal
from fuelcast.models.dma_abc import kernels
from fuelcast.models.dma_abc.kernels import State, Track
from fuelcast.models.dma_abc.priors import MAX_PREDICTORS, Priors
from fuelcast.models.optimisers import Optimiser


@dataclass(frozen=True)
class _Bank:
    """All the filters, with the rows that they pass over and their record so far."""

    state: State
    track: Track
    z: np.ndarray
    y: np.ndarray
    priors: Priors

    def advance(self, factors: np.ndarray, first: int, stop: int) -> None:
        decay, floor = self.priors.noise_decay, self.priors.weight_floor
        kernels.advance(self.state, self.z, self.y, factors, decay, floor, self.track, first, stop)


def run_filters(z: np.ndarray, y: np.ndarray, factors: np.ndarray, priors: Priors) -> Track:
    """Forecast each row from the rows before it. Nothing is learnt where `y` is NaN."""
    bank = _start(z, y, priors)
    bank.advance(np.array(np.broadcast_to(factors, (len(y), 2)), float, order="C"), 0, len(y))
    return bank.track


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
    bank = _start(z, y, priors)
    lower, upper = np.full(2, lowest), np.ones(2)
    factors = np.full((len(y), 2), (lowest + 1) / 2)
    for row in np.flatnonzero(~np.isnan(bank.y)).tolist():
        kernels.project(bank.state, bank.z[row])
        errors = partial(
            kernels.hindsight_errors, bank.state, bank.y[row], floor=priors.weight_floor
        )
        first_use = row if hindsight else row + 1
        factors[first_use:] = optimiser.minimise(errors, lower, upper, random).position
        bank.advance(factors, row, row + 1)
    return factors


def _start(z: np.ndarray, y: np.ndarray, priors: Priors) -> _Bank:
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
    return _Bank(state, track, np.array(z, float, order="C"), np.array(y, float), priors)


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
