"""A ridge regression for each area a and horizon h, shrunk towards shared coefficients c:

    minimise  Σ_a [ Σ_t w(t) · (outcome - inputs · b_a)²  +  h·λ·|b_a - c|² ]  +  h·μ·|c|²

The penalties grow with h because overlapping outcomes carry 1/h of the information.
"""

import numpy as np


class PooledRidge:
    """The regression, factorised once for all horizons and outcomes.

    Inputs are periods by areas by inputs. A penalty counts rows of the input's usual size.
    """

    def __init__(
        self,
        inputs: np.ndarray,
        weights: np.ndarray,
        relative_penalties: np.ndarray,
        area_penalty: float,
        shared_penalty: float,
    ) -> None:
        self._area_penalty, self._shared_penalty = area_penalty, shared_penalty
        by_area = np.ascontiguousarray(inputs.transpose(1, 0, 2))
        self._weighted = (by_area * weights.T[..., None]).mT
        gram = self._weighted @ by_area
        mean_squares = np.einsum("aii->i", gram) / max(weights.sum(), 1.0)
        # In these units every penalty is a multiple of the identity, so one eigendecomposition
        # for each area serves all horizons and outcomes.
        self._units = np.sqrt(np.maximum(mean_squares, 1e-6) * relative_penalties)[:, None]
        self._spectrum, self._axes = np.linalg.eigh(gram / (self._units * self._units.T))

    def coefficients(self, outcomes: np.ndarray) -> np.ndarray:
        """Areas by inputs by horizons, from periods by areas by horizons.

        Given c, b_a = (X'WX + hλ)⁻¹ (X'Wy + hλc). Putting that back leaves one small system for c.
        """
        axes, spectrum = self._axes, self._spectrum[..., None]
        moments = axes.mT @ (self._weighted @ outcomes.transpose(1, 0, 2) / self._units)
        horizons = np.arange(1, outcomes.shape[2] + 1)
        own, common = horizons * self._area_penalty, horizons * self._shared_penalty
        leaning = own / (spectrum + own)
        pulls = (axes @ (leaning * moments)).sum(axis=0)
        side_by_side = np.hstack(list(axes))
        shared = np.empty_like(pulls)
        for h, stiffness in enumerate((leaning * spectrum).reshape(-1, len(horizons)).T):
            system = (side_by_side * stiffness) @ side_by_side.T + common[h] * np.eye(len(pulls))
            shared[:, h] = np.linalg.solve(system, pulls[:, h])
        return axes @ (leaning * (moments / own + axes.mT @ shared)) / self._units
