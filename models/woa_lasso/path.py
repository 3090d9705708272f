"""The Lasso at every penalty at once, and the whales' search along it.

The coefficients that minimise |y - Xβ|²/2n + penalty·|β|₁ are piecewise linear in the penalty, so
one least-angle regression serves every whale in every round.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fuelcast.models.optimisers import Optimiser, Optimum

# The search spans this many powers of ten.
_DECADES = 4


@dataclass(frozen=True)
class LassoPath:
    knots: np.ndarray  # the penalties at which the path bends, rising
    coefficients: np.ndarray  # knots by features

    @classmethod
    def of(cls, gram: np.ndarray, moments: np.ndarray) -> "LassoPath":
        """The Lasso's path of coefficients, from X'X/n and X'y/n."""
        from sklearn.linear_model import lars_path_gram

        # The solver's tolerances are absolute, so it works at one scale whatever the data's.
        size = max(gram.diagonal().max(), np.finfo(float).tiny)
        ridge = 1e-10 * np.eye(len(gram))  # keeps identical lags apart
        knots, _, coefficients = lars_path_gram(
            moments / size, gram / size + ridge, n_samples=1, method="lasso"
        )
        return cls(knots[::-1] * size, coefficients.T[::-1])

    def at(self, penalties: np.ndarray) -> np.ndarray:
        """The coefficients at these penalties: penalties by features."""
        place = np.interp(penalties, self.knots, np.arange(len(self.knots)))
        below = place.astype(int)
        above = np.minimum(below + 1, len(self.knots) - 1)
        share = (place - below)[:, None]
        return (1 - share) * self.coefficients[below] + share * self.coefficients[above]


def search_penalty(
    costs: Callable[[np.ndarray], np.ndarray],
    largest: float,
    optimiser: Optimiser,
    random: np.random.Generator,
) -> Optimum:
    """The penalty up to `largest` with the lowest cost, sought on a log scale."""

    def penalties(positions: np.ndarray) -> np.ndarray:
        return largest * 10.0 ** (-_DECADES * positions[..., 0])

    best = optimiser.minimise(lambda pod: costs(penalties(pod)), np.zeros(1), np.ones(1), random)
    return Optimum(penalties(best.position), best.cost)
