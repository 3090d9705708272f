"""Weights for the members, from errors that were already observable."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Weighting:
    """Stacking on the simplex, shrunk toward weights that fall steeply with a member's loss."""

    # The prior weight is proportional to mean squared error to this negative power.
    steepness: float = 6.0
    # The prior counts for this many origins against the stacking.
    prior_origins: float = 60.0
    # Equal weights count for this many origins against the prior.
    equal_origins: float = 3.0
    # Occasions with errors beyond this many typical ones count as if they were that size.
    wild: float = 3.0

    def weights(self, errors: np.ndarray, equal: np.ndarray) -> np.ndarray:
        """Members by horizons, from errors shaped members by origins by locations by horizons.

        NaN marks an outcome not yet known, or a member that gave no forecast. `equal` holds the
        weights to use where nothing is known.
        """
        standard, known = self._standardised(errors)
        origins = known.any(axis=1).sum(axis=0)
        weights = np.tile(equal[:, None], errors.shape[-1])
        for horizon in np.flatnonzero(origins):
            sample = standard[..., horizon].reshape(len(errors), -1)
            products = sample @ sample.T / known[..., horizon].sum()
            loss = np.diag(products) + 1e-12
            prior = (loss / loss.min()) ** -self.steepness
            # Overlapping forecasts share their errors, so they say less than their number.
            evidence = origins[horizon] / np.sqrt(horizon + 1)
            prior = _blend(prior / prior.sum(), equal, evidence, self.equal_origins, power=2)
            stacked = _least_variance(products / loss.min())
            weights[:, horizon] = _blend(stacked, prior, evidence, self.prior_origins)
        return weights

    def _standardised(self, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Errors in each series' typical size, so that large and small series count alike."""
        sizes = np.abs(errors)
        present = np.isfinite(errors)
        known = present.any(axis=0)
        if not present[:, known].all():
            # Absence counts as the worst error made, so a member must earn its weight.
            worst = np.where(present, sizes, -1).argmax(axis=0)
            errors = np.where(present, errors, np.take_along_axis(errors, worst[None], axis=0))
        errors = np.where(known, errors, 0)
        size = np.sort(np.abs(errors), axis=0)[(len(errors) - 1) // 2]
        typical = size.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        scale = np.maximum(typical, size / self.wild)
        return errors / np.where(scale > 0, scale, 1), known


def _blend(
    learnt: np.ndarray, default: np.ndarray, evidence: float, doubt: float, power: int = 1
) -> np.ndarray:
    trust = evidence**power / (evidence**power + doubt**power)
    return trust * learnt + (1 - trust) * default


def _least_variance(products: np.ndarray) -> np.ndarray:
    """The w >= 0, summing to one, that minimises w' products w."""
    from scipy.linalg import solve_triangular
    from scipy.optimize import nnls

    # The ridge splits weight evenly between members that are near copies of each other.
    ridged = products + 0.01 * np.diag(np.diag(products)) + 1e-9 * np.eye(len(products))
    root = np.linalg.cholesky(ridged)
    unscaled, _ = nnls(root.T, solve_triangular(root, np.ones(len(root)), lower=True))
    return unscaled / unscaled.sum()


def combined(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Average members by locations by horizons by outputs over the members that answered."""
    present = np.isfinite(values[..., 0])
    # The floor lets a member without weight stand in where it alone answered.
    shares = np.where(present, weights[:, None, :] + 1e-12, 0)
    total = shares.sum(axis=0)
    shares = shares / np.where(total > 0, total, np.nan)
    return (shares[..., None] * np.where(present[..., None], values, 0)).sum(axis=0)
