import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from fuelcast.models.arrays import known_median
from fuelcast.models.contract import QUANTILES
from fuelcast.models.distributions import deviation_of
from fuelcast.models.ensemble.blending import averaged, shares_of, without_zeros
from fuelcast.models.ensemble.intervals import Calibration, members_deviation
from fuelcast.models.ensemble.weights import WEIGHTING, Weighting, Weights

NORMAL = stats.norm.ppf(QUANTILES)


def errors_of(deviations, origins=200, locations=5, seed=0):
    """Independent members, at two horizons."""
    noise = np.random.default_rng(seed).normal(size=(len(deviations), origins, locations, 2))
    return noise * np.array(deviations)[:, None, None, None]


def weights_of(errors, weighting=None):
    alike = np.ones((len(errors), errors.shape[-1]))
    return (
        (weighting or Weighting())
        .weights(errors, known_median(errors, 0), alike[:, 0], alike)
        .stacked
    )


def test_plain_stacking_agrees_with_a_general_optimiser():
    errors = errors_of([1, 1.3, 2, 1])[..., :1]
    errors[3] += 1.5 * errors[0]
    shared = np.median(errors, axis=0)
    flat = (errors / np.abs(shared).mean(axis=0)).reshape(4, -1)
    best = optimize.minimize(
        lambda w: np.mean((w @ flat) ** 2),
        np.full(4, 0.25),
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-12,
    )
    plain = Weighting(prior_origins=0, ridge=0, outlier_limit=np.inf)
    np.testing.assert_allclose(weights_of(errors, plain)[:, 0], best.x, atol=1e-4)


@pytest.mark.parametrize("kind", WEIGHTING)
def test_a_weak_member_gets_little_weight(kind):
    weights = weights_of(errors_of([1, 1, 5]), WEIGHTING[kind])
    assert (weights[2] < 0.05).all()
    np.testing.assert_allclose(weights[:2], 0.5, atol=0.15)


def test_a_good_newcomer_is_not_blamed_for_the_time_before_it():
    errors = errors_of([3, 30, 30, 1])
    errors[3, :150] = np.nan
    assert (weights_of(errors)[3] > 0.5).all()


@given(st.integers(0, 1000), st.integers(0, 12), st.floats(0, 1), st.sampled_from(list(WEIGHTING)))
def test_weights_are_shares_whatever_is_missing_and_whatever_the_unit(seed, origins, gaps, kind):
    errors = errors_of([0, 1, 1, 1e4], origins, 2, seed)
    errors[np.random.default_rng(seed).random(errors.shape) < gaps] = np.nan
    weights = weights_of(errors, WEIGHTING[kind])
    assert (weights >= 0).all()
    np.testing.assert_allclose(weights.sum(axis=0), 1)
    np.testing.assert_allclose(weights_of(errors * 1024, WEIGHTING[kind]), weights, atol=1e-3)


def test_a_newcomer_with_far_narrower_bands_takes_over_at_once():
    errors = errors_of([10, 10, 10, 1])
    errors[3] = np.nan
    spreads = np.tile([[10], [10], [10], [1]], 2)
    weights = Weighting().weights(errors, known_median(errors, 0), np.ones(4), spreads)
    assert (weights.stacked[3] > 0.9).all()


def forecasts_of(means, deviations):
    """Members' normal forecasts, for one location and one horizon."""
    means, deviations = (np.array(x, float)[:, None, None, None] for x in (means, deviations))
    return means + deviations * np.append(0, NORMAL)


def mean_of(forecasts, weights, evidence=100):
    weights = np.array(weights, float)[:, None]
    shares = shares_of(forecasts, Weights(weights, weights, np.array([evidence])))
    return averaged(forecasts, shares)[0, 0, 0]


def test_members_that_gave_no_forecast_are_left_out():
    assert mean_of(forecasts_of([1, 3], [9, 9]), [0.75, 0.25]) == pytest.approx(1.5, abs=1e-3)
    assert mean_of(forecasts_of([np.nan, 5], [9, 9]), [1, 0]) == pytest.approx(5)
    assert np.isnan(mean_of(forecasts_of([np.nan, np.nan], [9, 9]), [1, 0]))


def test_a_wide_band_costs_a_member_its_weight_only_until_there_is_a_record():
    forecasts = forecasts_of([100, 101], [2, 20])
    assert mean_of(forecasts, [0.5, 0.5], evidence=0) == pytest.approx(100, abs=1e-3)
    assert mean_of(forecasts, [0.5, 0.5], evidence=200) == pytest.approx(100.5, abs=0.01)


def test_the_best_member_is_followed_when_it_sees_a_collapse_that_the_others_cannot():
    forecasts = forecasts_of([6000, 9000, 9100], [900, 100, 100])
    stacked, by_loss = np.array([[0.4], [0.3], [0.3]]), np.array([[0.8], [0.1], [0.1]])
    shares = shares_of(forecasts, Weights(stacked, by_loss, np.array([80])))
    assert averaged(forecasts, shares)[0, 0, 0] == pytest.approx(6000, abs=10)


def test_a_member_that_takes_a_positive_series_to_zero_is_left_out():
    forecasts = forecasts_of([0, 4], [9, 9])
    assert mean_of(without_zeros(forecasts, np.array([True])), [0.9, 0.1]) == pytest.approx(4)
    assert mean_of(without_zeros(forecasts, np.array([False])), [0.9, 0.1]) < 1


def quantiles_after(scores, deviation=1.0, in_logs=False):
    """Around a mean of 0, or of 1 in logs."""
    shape = scores.shape[1:]
    mean, scale = np.full(shape, float(in_logs)), np.full(shape[0], in_logs)
    return Calibration().quantiles(mean, np.full(shape, deviation), scores, scale)


@pytest.mark.parametrize("size", [0.6, 1.6])
def test_bands_that_were_too_wide_or_narrow_are_set_by_the_real_errors(size):
    quantiles, _ = quantiles_after(errors_of([size], origins=400, locations=60)[0])
    np.testing.assert_allclose(quantiles.mean(axis=(0, 1)), size * NORMAL, atol=0.1)


def test_in_logs_the_quantiles_are_those_of_a_log_normal_with_the_same_mean():
    scores = errors_of([1], origins=400, locations=60)[0]
    quantiles, _ = quantiles_after(scores, 0.3, in_logs=True)
    law = stats.lognorm(0.3, scale=1 / stats.lognorm(0.3).mean())
    np.testing.assert_allclose(quantiles.mean(axis=(0, 1)), law.ppf(QUANTILES), rtol=0.02)


def test_the_members_deviation_in_logs_is_that_of_their_log_normal():
    quantiles = stats.lognorm(0.4, scale=7).ppf(QUANTILES)[None, None]
    assert members_deviation(quantiles, np.array([True])) == pytest.approx(0.4)


def test_bands_widen_when_the_market_turns_volatile():
    calm = errors_of([1], locations=20)[0]
    volatile = calm * np.where(np.arange(200) < 194, 1, 4)[:, None, None]
    widths = [deviation_of(quantiles_after(scores)[0])[:, 0].mean() for scores in (calm, volatile)]
    assert widths[1] > 1.3 * widths[0]


def test_errors_against_a_tiny_spread_at_most_double_the_bands():
    scores = errors_of([1], origins=60, locations=1)[0]
    scores[40:52] = 500
    assert (np.abs(quantiles_after(scores)[0]) <= 2.0001 * np.abs(NORMAL)).all()


def test_a_band_with_too_few_errors_is_stretched_as_the_widest_with_enough():
    scores = np.resize([1.9, -1.9], (12, 1, 1))
    quantiles, support = quantiles_after(scores)
    assert list(support) == [12]
    stretch = quantiles[0, 0, 6:] / stats.t(12 + Calibration.prior_errors).ppf(QUANTILES[6:])
    assert stretch[0] > 1.2
    np.testing.assert_allclose(stretch, stretch[0])


def test_a_band_a_year_ahead_holds_though_its_errors_overlap():
    """Six areas on one random walk, whose members claim three quarters of its deviation."""
    horizons, inside = np.arange(1, 13), []
    for seed in range(200):
        walk = np.random.default_rng(seed).normal(size=120).cumsum()
        ahead = np.append(walk, np.full(12, np.nan))[np.arange(120)[:, None] + horizons]
        scores = (ahead - walk[:, None]) / np.sqrt(horizons) / 0.75
        quantiles, _ = quantiles_after(np.tile(scores[:, None], (1, 6, 1)), 0.75)
        inside.append(2 * stats.norm.cdf(quantiles[0, -1, -1]) - 1)
    assert 0.93 < np.mean(inside) < 0.98


def test_origins_that_only_the_naive_members_forecast_do_not_set_the_weights():
    errors = errors_of([10, 3, 1, 1, 1])
    errors[2:, :100] = np.nan
    changed = errors.copy()
    changed[:2, :100] *= -5
    np.testing.assert_array_equal(weights_of(changed), weights_of(errors))
