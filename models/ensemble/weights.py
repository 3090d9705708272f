"""Weights for the members, from errors that were already observable.

Stacking (Breiman, 1996): with e the members' errors, the weights w ≥ 0, summing to one, minimise

    Σ (w·e)² + Σ ridge_i·w_i²

over past origins and locations. A short record shrinks them toward w_i ∝ loss_i^-steepness.
"""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.arrays import known_median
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

    def weights(
        self, errors: np.ndarray, consensus: np.ndarray, initial: np.ndarray, spreads: np.ndarray
    ) -> Weights:
        """Learn from errors shaped members by origins by locations by horizons.

        NaN marks an outcome not yet known, or a member that gave no forecast. `consensus` is their
        median over the members. `initial` is in proportion to the weights to use where nothing is
        known. `spreads`, members by horizons, holds the relative sizes to expect of the errors of
        members with no record.
        """
        horizons = np.arange(1, errors.shape[-1] + 1)
        equal = initial[:, None] / initial.sum()
        # Where most members gave nothing, their errors would be guessed more than seen.
        present = np.isfinite(errors)
        answers = present.sum(axis=0)
        known = answers > self.quorum * answers.max(initial=0)
        if not known.any():
            unlearnt = np.tile(equal, len(horizons))
            return Weights(unlearnt, unlearnt, np.zeros(len(horizons)))
        sample = self._standardised(errors, consensus, present & known, spreads)
        sample = np.moveaxis(sample, -1, 0).reshape(len(horizons), len(errors), -1)
        kernel = borrowing(len(horizons))
        products = np.tensordot(kernel, sample @ sample.mT, 1)
        # Overlapping forecasts share their errors, so they say less than their number.
        evidence = kernel @ known.any(axis=1).sum(axis=0) / kernel.sum(axis=1) / np.sqrt(horizons)

        loss = np.einsum("hmm->mh", products) + 1e-12
        relative = np.minimum(loss / loss.min(axis=0), _MAX_RELATIVE_LOSS)
        prior = relative**-self.steepness
        prior = _shrunk(prior / prior.sum(axis=0), equal, evidence**2, self.equal_origins**2)
        penalties = self.ridge * loss * relative**self.strictness
        penalised = products + penalties.T[..., None] * np.eye(len(errors))
        best = _least_variance(penalised / loss.min(axis=0)[:, None, None])
        return Weights(_shrunk(best.T, prior, evidence, self.prior_origins), prior, evidence)

    def _standardised(
        self, errors: np.ndarray, consensus: np.ndarray, present: np.ndarray, spreads: np.ndarray
    ) -> np.ndarray:
        """Errors in each series' typical size, so that large and small series count alike."""
        known = present.any(axis=0)
        standard, consensus = np.where(present, errors, 0), np.where(known, consensus, 0)
        sizes = np.abs(consensus)
        typical = sizes.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        scale = np.maximum(typical, sizes / self.outlier_limit)
        if not typical.all():
            # The consensus can be exactly right throughout, as for a regulated price.
            largest = np.abs(standard).max(axis=0).max(axis=0)
            scale = np.where(scale > 0, scale, np.where(largest > 0, largest, 1))
        standard /= scale
        if (present == known).all():
            return standard
        # Where a member gave nothing, it is taken to have erred as it does beside the consensus.
        consensus /= scale
        own = np.einsum("mtlh,mtlh->mh", standard, standard)
        usual = np.einsum("mtlh,tlh->mh", present, consensus**2)
        prior = _SPREAD_ORIGINS * errors.shape[2]
        expected = np.nan_to_num(spreads / known_median(spreads, axis=0), nan=1)
        factors = np.sqrt((own + prior * expected**2) / (usual + prior))
        return np.multiply(consensus, factors[:, None, None], out=standard, where=~present)


# On the design years, weak members were useful hedges for demand and only noise for prices,
# whose large errors said more of the members.
WEIGHTING = {
    Kind.PRICE: Weighting(ridge=0.25, strictness=8.0, outlier_limit=6.0),
    Kind.DEMAND: Weighting(),
}


def _shrunk(
    learnt: np.ndarray, prior: np.ndarray, count: np.ndarray, prior_count: float
) -> np.ndarray:
    """The mean of an estimate and its prior, each counting for so many observations."""
    return (count * learnt + prior_count * prior) / (count + prior_count)


def _least_variance(products: np.ndarray) -> np.ndarray:
    """For each matrix of products, the w >= 0, summing to one, that minimises w' products w."""
    from scipy.optimize import nnls

    # A unit diagonal keeps the factorisation sound when the losses are far apart.
    sizes = np.sqrt(np.einsum("hmm->hm", products) + 1e-9)[..., None]
    roots = np.linalg.cholesky(products / (sizes * sizes.mT) + 1e-9 * np.eye(sizes.shape[1]))
    problems = zip(roots.mT, np.linalg.solve(roots, 1 / sizes)[..., 0], strict=True)
    unscaled = np.array([nnls(*problem)[0] for problem in problems]) / sizes[..., 0]
    return unscaled / unscaled.sum(axis=1, keepdims=True)


def borrowing(horizon: int) -> np.ndarray:
    """How far the errors at one horizon speak for another: the kernel (shorter / longer)³."""
    steps = np.arange(1, horizon + 1)
    return (np.minimum.outer(steps, steps) / np.maximum.outer(steps, steps)) ** 3
