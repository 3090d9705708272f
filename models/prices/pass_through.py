"""Retail changes explained by wholesale changes, the margin, other areas and the season.

A ridge regression for each area a and horizon h, shrunk towards coefficients c that all share:

    minimise  Σ_a [ Σ_t w(t) · (outcome - inputs · b_a)²  +  h·λ·|b_a - c|² ]  +  h·μ·|c|²

The penalties grow with h because overlapping outcomes carry 1/h of the information.
"""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.contract import Parameters
from fuelcast.models.history import History, Kind
from fuelcast.models.prices import signals
from fuelcast.models.prices.direct import DirectPriceModel, Examples
from fuelcast.models.prices.panel import Panel
from fuelcast.periods import Frequency


@dataclass(frozen=True)
class PassThrough(DirectPriceModel):
    """A penalty is a number of imagined rows in which the input had no effect."""

    id = "pass_through"

    area_penalty: float = 250.0  # λ
    shared_penalty: float = 60.0  # μ, which also grows by the next setting for each area
    shared_penalty_per_area: float = 15.0
    # These act slowly, so they still matter at horizons where the penalty has silenced the rest.
    slow_inputs: tuple[str, ...] = ("season", "refining margin")
    slow_penalty_share: float = 0.3

    def suits(self, history: History) -> bool:
        return history.kind is Kind.PRICE and history.frequency is not Frequency.ANNUAL

    def context(self, panel: Panel) -> signals.Signals:
        return signals.season(panel) | {"drift": np.ones((len(panel.days), 1))}

    def learn(self, examples: Examples, seed: int, is_fallback: bool) -> Parameters:
        inputs = examples.inputs.transpose(1, 0, 2)
        weighted = (inputs * examples.weights.T[..., None]).mT
        gram, moments = weighted @ inputs, weighted @ examples.outcomes.transpose(1, 0, 2)
        mean_squares = np.einsum("aii->i", gram) / max(examples.weights.sum(), 1.0)
        is_slow = np.array([name.startswith(self.slow_inputs) for name in examples.names])
        row = np.maximum(mean_squares, 1e-6) * np.where(is_slow, self.slow_penalty_share, 1.0)
        shared_penalty = self.shared_penalty + self.shared_penalty_per_area * len(gram)
        coefficients = [
            pooled_ridge(gram, moment, h * self.area_penalty * row, h * shared_penalty * row)
            for h, moment in enumerate(moments.transpose(2, 0, 1), start=1)
        ]
        return {"coefficients": np.stack(coefficients, axis=-1)}

    def predict(self, inputs: np.ndarray, learnt: Parameters) -> np.ndarray:
        return (inputs.transpose(1, 0, 2) @ learnt["coefficients"]).transpose(1, 0, 2)


def pooled_ridge(
    gram: np.ndarray, moment: np.ndarray, area_penalty: np.ndarray, shared_penalty: np.ndarray
) -> np.ndarray:
    """Areas by inputs, from each area's X'WX and X'Wy and the penalties on each input.

    Given c, b_a = (X'WX + Λ)⁻¹ (X'Wy + Λc). Putting that back leaves one small system for c.
    """
    inverse = np.linalg.inv(gram + np.diag(area_penalty))
    alone, leaning = np.einsum("aij,aj->ai", inverse, moment), inverse * area_penalty
    system = area_penalty[:, None] * (np.eye(len(area_penalty)) - leaning).sum(axis=0)
    shared = np.linalg.solve(system + np.diag(shared_penalty), area_penalty * alone.sum(axis=0))
    return alone + leaning @ shared
