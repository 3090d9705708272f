"""Weights for the members, from errors that were already observable.

Stacking (Breiman, 1996): with e the members' errors, the weights w ≥ 0, summing to one, minimise

    Σ (w·e)² + Σ ridge_i·w_i²

over past origins and locations. A short record shrinks them toward w_i ∝ loss_i^-steepness.
"""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.arrays import known_median
from fuelcast.models.ensemble.horizons import borrowing
from fuelcast.models.history import Kind

# Relative losses stop here, so that their powers stay finite.
_MAX_RELATIVE_LOSS = 100.0
# A member's own spread counts for this many origins, in guessing the errors that it did not make.
_SPREAD_ORIGINS = 3


@dataclass(frozen=True)
class Weights:
    """What the record says of the members. Weights are members by horizons, and sum to one."""

    stacked: np.ndarray
    # The prior of the stacking, which ranks the members each by its own loss.
    by_loss: np.ndarray
    # For each horizon, the number of independent origins that the record is worth.
    evidence: np.ndarray


@dataclass(frozen=True)
class Weighting:
    """Stacking on the simplex, shrunk toward weights that fall steeply with a member's loss."""

    # The prior weight is proportional to mean squared error to this negative power.
    steepness: float = 12.0
    # The prior counts for this many origins against the stacking.
    prior_origins: float = 8.0
    # Equal weights count for this many origins against the prior.
    equal_origins: float = 1.0
    # Where the median member's error is beyond this many typical ones, all are scaled down to it.
    outlier_limit: float = 3.0
    # An outcome counts if more than this share of the members forecast it.
    quorum: float = 0.7
    # Splits weight evenly between members that are near copies of each other.
    ridge: float = 0.05
    # A member's ridge grows with its loss over the best one's, to this power.
    strictness: float = 0.0

    def weights(self, errors: np.ndarray, initial: np.ndarray, spreads: np.ndarray) -> Weights:
        """Learn from errors shaped members by origins by locations by horizons.

        NaN marks an outcome not yet known, or a member that gave no forecast. `initial` is in
        proportion to the weights to use where nothing is known. `spreads`, members by horizons,
        holds the relative sizes to expect of the errors of members with no record.
        """
        horizons = np.arange(1, errors.shape[-1] + 1)
        equal = initial / initial.sum()
        stacked, by_loss = np.tile(equal[:, None], (2, 1, len(horizons)))
        # Where most members gave nothing, their errors would be guessed more than seen.
        answers = np.isfinite(errors).sum(axis=0)
        errors = np.where(answers > self.quorum * answers.max(initial=0), errors, np.nan)
        known = np.isfinite(errors).any(axis=0)
        if not known.any():
            return Weights(stacked, by_loss, np.zeros(len(horizons)))
        sample = np.moveaxis(self._standardised(errors, known, spreads), -1, 0)
        sample = np.ascontiguousarray(sample).reshape(len(horizons), len(errors), -1)
        products = sample @ sample.transpose(0, 2, 1)
        kernel = borrowing(len(horizons))
        # Overlapping forecasts share their errors, so they say less than their number.
        evidence = kernel @ known.any(axis=1).sum(axis=0) / kernel.sum(axis=1) / np.sqrt(horizons)
        for step, pooled in enumerate(np.tensordot(kernel, products, 1)):
            loss = np.diag(pooled) + 1e-12
            relative = np.minimum(loss / loss.min(), _MAX_RELATIVE_LOSS)
            prior = relative**-self.steepness
            prior = _shrunk(prior / prior.sum(), equal, evidence[step] ** 2, self.equal_origins**2)
            penalty = np.diag(self.ridge * loss * relative**self.strictness)
            best = _least_variance((pooled + penalty) / loss.min())
            stacked[:, step] = _shrunk(best, prior, evidence[step], self.prior_origins)
            by_loss[:, step] = prior
        return Weights(stacked, by_loss, evidence)

    def _standardised(
        self, errors: np.ndarray, known: np.ndarray, spreads: np.ndarray
    ) -> np.ndarray:
        """Errors in each series' typical size, so that large and small series count alike."""
        present = np.isfinite(errors)
        consensus = np.where(known, known_median(errors, axis=0), 0)
        typical = np.abs(consensus).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        scale = np.maximum(typical, np.abs(consensus) / self.outlier_limit)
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
        prior = _SPREAD_ORIGINS * errors.shape[2]
        expected = np.nan_to_num(spreads / known_median(spreads, axis=0), nan=1)[:, None, None]
        guessed = consensus * np.sqrt((own + prior * expected**2) / (usual + prior))
        return np.where(present, standard, guessed)


# On the design years, weak members were useful hedges for demand and only noise for prices,
# whose large errors said more of the members.
WEIGHTING = {
    Kind.PRICE: Weighting(ridge=0.25, strictness=8.0, outlier_limit=6.0),
    Kind.DEMAND: Weighting(),
}


def _shrunk(learnt: np.ndarray, prior: np.ndarray, count: float, prior_count: float) -> np.ndarray:
    """The mean of an estimate and its prior, each counting for so many observations."""
    return (count * learnt + prior_count * prior) / (count + prior_count)


def _least_variance(products: np.ndarray) -> np.ndarray:
    """The w >= 0, summing to one, that minimises w' products w."""
    from scipy.optimize import nnls

    # A unit diagonal keeps the factorisation sound when the losses are far apart.
    sizes = np.sqrt(np.diag(products) + 1e-9)
    root = np.linalg.cholesky(products / np.outer(sizes, sizes) + 1e-9 * np.eye(len(sizes)))
    unscaled = nnls(root.T, np.linalg.solve(root, 1 / sizes))[0] / sizes
    return unscaled / unscaled.sum()
