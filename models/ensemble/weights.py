"""Weights for the members, from errors that were already observable."""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.arrays import known_median
from fuelcast.models.history import Kind

# Relative losses stop here, so that their powers stay finite.
_HOPELESS = 100.0


@dataclass(frozen=True)
class Weighting:
    """Stacking on the simplex, shrunk toward weights that fall steeply with a member's loss."""

    # The prior weight is proportional to mean squared error to this negative power.
    steepness: float = 12.0
    # The prior counts for this many origins against the stacking.
    prior_origins: float = 8.0
    # Equal weights count for this many origins against the prior.
    equal_origins: float = 1.0
    # Occasions with errors beyond this many typical ones count as if they were that size.
    wild: float = 3.0
    # An occasion counts if more than this share of the members forecast it.
    quorum: float = 0.7
    # Horizons borrow from each other, by their ratio to this power; nearer ones lend more.
    horizon_focus: float = 3.0
    # Splits weight evenly between members that are near copies of each other.
    ridge: float = 0.05
    # A member's ridge grows with its loss over the best one's, to this power.
    strictness: float = 0.0

    def weights(self, errors: np.ndarray, equal: np.ndarray) -> np.ndarray:
        """Members by horizons, from errors shaped members by origins by locations by horizons.

        NaN marks an outcome not yet known, or a member that gave no forecast. `equal` holds the
        weights to use where nothing is known.
        """
        horizons = np.arange(1, errors.shape[-1] + 1)
        weights = np.tile(equal[:, None], len(horizons))
        # Where most members gave nothing, their errors would be guessed more than seen.
        answers = np.isfinite(errors).sum(axis=0)
        errors = np.where(answers > self.quorum * answers.max(initial=0), errors, np.nan)
        known = np.isfinite(errors).any(axis=0)
        if not known.any():
            return weights
        sample = np.moveaxis(self._standardised(errors, known), -1, 0)
        sample = sample.reshape(len(horizons), len(errors), -1)
        products = sample @ sample.transpose(0, 2, 1)
        ratios = horizons[:, None] / horizons
        kernel = np.minimum(ratios, 1 / ratios) ** self.horizon_focus
        # Overlapping forecasts share their errors, so they say less than their number.
        evidence = kernel @ known.any(axis=1).sum(axis=0) / kernel.sum(axis=1) / np.sqrt(horizons)
        for step, pooled in enumerate(np.tensordot(kernel, products, 1)):
            loss = np.diag(pooled) + 1e-12
            relative = np.minimum(loss / loss.min(), _HOPELESS)
            prior = relative**-self.steepness
            prior = _blend(prior / prior.sum(), equal, evidence[step] ** 2, self.equal_origins**2)
            penalty = np.diag(self.ridge * loss * relative**self.strictness)
            stacked = _least_variance((pooled + penalty) / loss.min())
            weights[:, step] = _blend(stacked, prior, evidence[step], self.prior_origins)
        return weights

    def _standardised(self, errors: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Errors in each series' typical size, so that large and small series count alike."""
        present = np.isfinite(errors)
        consensus = np.where(known, known_median(errors, axis=0), 0)
        typical = np.abs(consensus).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        scale = np.maximum(typical, np.abs(consensus) / self.wild)
        if not scale.all():
            # The consensus can be exactly right throughout, as for a regulated price.
            largest = np.where(present, np.abs(errors), 0).max(axis=(0, 1))
            scale = np.where(scale > 0, scale, np.where(largest > 0, largest, 1))
        standard, consensus = np.where(present, errors, 0) / scale, consensus / scale
        if present[:, known].all():
            return standard
        # Where a member gave nothing, it is taken to have erred as it does beside the consensus.
        own, usual = (
            np.sum(x**2, axis=(1, 2), keepdims=True) for x in (standard, present * consensus)
        )
        doubt = 3 * errors.shape[2]
        return np.where(present, standard, consensus * np.sqrt((own + doubt) / (usual + doubt)))


# On the design years, weak members were useful hedges for demand and only noise for prices.
WEIGHTING = {Kind.PRICE: Weighting(ridge=0.25, strictness=8.0), Kind.DEMAND: Weighting()}


def _blend(learnt: np.ndarray, default: np.ndarray, evidence: float, doubt: float) -> np.ndarray:
    trust = evidence / (evidence + doubt)
    return trust * learnt + (1 - trust) * default


def _least_variance(products: np.ndarray) -> np.ndarray:
    """The w >= 0, summing to one, that minimises w' products w."""
    from scipy.optimize import nnls

    # A unit diagonal keeps the factorisation sound when the losses are far apart.
    sizes = np.sqrt(np.diag(products) + 1e-9)
    root = np.linalg.cholesky(products / np.outer(sizes, sizes) + 1e-9 * np.eye(len(sizes)))
    unscaled = nnls(root.T, np.linalg.solve(root, 1 / sizes))[0] / sizes
    return unscaled / unscaled.sum()


def combined(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Average members by locations by horizons by outputs over the members that answered."""
    present = np.isfinite(values[..., 0])
    # The floor lets a member without weight stand in where it alone answered.
    shares = np.where(present, weights[:, None, :] + 1e-12, 0)
    total = shares.sum(axis=0)
    shares = shares / np.where(total > 0, total, np.nan)
    return (shares[..., None] * np.where(present[..., None], values, 0)).sum(axis=0)
