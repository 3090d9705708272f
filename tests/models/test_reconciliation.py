"""MinT against the textbook's formulas, which are written another way than ours."""

import numpy as np
import pytest

from fuelcast.models.reconciliation import ShrunkCorrelation, reconciled, widest_deviations

# All, East and West, then five depots.
SUMMING = np.vstack([[1, 1, 1, 1, 1], [1, 1, 0, 0, 0], [0, 0, 1, 1, 1], np.eye(5)])
CONSTRAINTS = np.hstack([np.eye(3), -SUMMING[:3]])
NO_FLOOR = np.full(8, -np.inf)


def sample(seed, origins=30):
    random = np.random.default_rng(seed)
    depots = random.normal(size=(origins, 5)) + random.normal(size=(origins, 1))
    errors = depots @ SUMMING.T + random.normal(size=(origins, 8))
    means = SUMMING @ random.uniform(50, 100, 5) + random.normal(0, 5, 8)
    return errors, means, random.uniform(1, 5, 8)


def schaefer_strimmer(errors):
    count, series = errors.shape
    standard = errors / np.sqrt((errors**2).mean(axis=0))
    pairs = [standard[:, i] * standard[:, j] for i in range(series) for j in range(i)]
    shrinkage = sum(x.var(ddof=1) / count for x in pairs) / sum(x.mean() ** 2 for x in pairs)
    return shrinkage * np.eye(series) + (1 - shrinkage) * standard.T @ standard / count


def generalised_least_squares(means, covariance):
    """S·(Sᵀ·W⁻¹·S)⁻¹·Sᵀ·W⁻¹·ŷ"""
    weighted = SUMMING.T @ np.linalg.inv(covariance)
    return SUMMING @ np.linalg.solve(weighted @ SUMMING, weighted @ means)


@pytest.mark.parametrize("seed", range(5))
def test_it_is_the_generalised_least_squares_fit_of_the_parts(seed):
    errors, means, deviations = sample(seed)
    covariance = schaefer_strimmer(errors) * np.outer(deviations, deviations)
    found = reconciled(means, deviations, ShrunkCorrelation.of(errors), CONSTRAINTS, NO_FLOOR)
    np.testing.assert_allclose(found, generalised_least_squares(means, covariance), rtol=1e-10)


@pytest.mark.parametrize("published", [[3], [0], [3, 4, 5]])
def test_a_published_value_is_the_limit_of_a_sure_forecast(published):
    errors, means, deviations = sample(0)
    deviations[published] = 0
    found = reconciled(means, deviations, ShrunkCorrelation.of(errors), CONSTRAINTS, NO_FLOOR)
    np.testing.assert_array_equal(found[published], means[published])
    deviations[published] = 1e-3
    covariance = schaefer_strimmer(errors) * np.outer(deviations, deviations)
    np.testing.assert_allclose(found, generalised_least_squares(means, covariance), rtol=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_any_record_gives_forecasts_that_add_up_and_stay_above_zero(seed):
    random = np.random.default_rng(seed)
    errors = sample(seed, origins=seed)[0]
    errors[random.random(errors.shape) < 0.3] = np.nan
    errors[:, seed % 8] = np.nan
    means, deviations = 10 ** random.uniform(-2, 4, (2, 8))
    correlation = ShrunkCorrelation.of(errors)
    found = reconciled(means, deviations, correlation, CONSTRAINTS, np.zeros(8))
    assert found.min() >= 0
    np.testing.assert_allclose(CONSTRAINTS @ found, 0, atol=1e-6 * means.max())
    again = reconciled(found, deviations, correlation, CONSTRAINTS, np.zeros(8))
    np.testing.assert_allclose(again, found, atol=1e-6 * means.max())


def test_no_series_is_less_sure_than_the_others_together():
    widest = widest_deviations(np.array([9.0, 0, 2, 5]), np.array([[1.0, -1, -1, 0]]), np.ones(1))
    assert widest.tolist() == [3, 12, 10, np.inf]
