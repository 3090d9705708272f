import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from fuelcast.models.contract import QUANTILES
from fuelcast.models.ensemble.intervals import Calibration, spread_of
from fuelcast.models.ensemble.weights import WEIGHTING, Weighting, combined

NORMAL = stats.norm.ppf(QUANTILES)


def errors_of(deviations, origins=200, locations=5, seed=0):
    """Independent members, at two horizons."""
    noise = np.random.default_rng(seed).normal(size=(len(deviations), origins, locations, 2))
    return noise * np.array(deviations)[:, None, None, None]


def weights_of(errors, weighting=None):
    return (weighting or Weighting()).weights(errors, np.full(len(errors), 1 / len(errors)))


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
    plain = Weighting(prior_origins=0, ridge=0, wild=np.inf)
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


def test_members_that_gave_no_forecast_are_left_out():
    values = np.array([[1.0, np.nan, np.nan], [3.0, 5.0, np.nan]]).reshape(2, 3, 1, 1)
    np.testing.assert_allclose(
        combined(values, np.array([[0.75], [0.25]])).ravel(), [1.5, 5, np.nan]
    )


def offsets_after(errors, claimed_deviation=1.0):
    own = np.tile(claimed_deviation * NORMAL, (*errors.shape[1:], 1))
    return Calibration().offsets(errors, np.broadcast_to(spread_of(own), errors.shape), own)


def test_bands_that_were_too_narrow_are_set_by_the_real_errors():
    offsets, _ = offsets_after(errors_of([2], origins=400, locations=60)[0], claimed_deviation=0.5)
    np.testing.assert_allclose(offsets.mean(axis=(0, 1)), 2 * NORMAL, atol=0.2)


def test_bands_widen_when_the_market_turns_wild():
    calm = errors_of([1], locations=20)[0]
    wild = calm * np.where(np.arange(200) < 194, 1, 4)[:, None, None]
    widths = [spread_of(offsets_after(errors)[0])[:, 0].mean() for errors in (calm, wild)]
    assert widths[1] > 1.4 * widths[0]


def test_levels_with_too_few_errors_keep_the_members_own_spacing():
    offsets, support = offsets_after(errors_of([5], origins=12, locations=1)[0])
    assert list(support) == [12, 12]
    assert offsets[0, 0, 6] > 2 * NORMAL[6]
    np.testing.assert_allclose(np.diff(offsets[0, 0, 6:]), np.diff(NORMAL[6:]))
    np.testing.assert_allclose(offsets_after(np.empty((0, 1, 2)))[0][0, 0], NORMAL, atol=1e-12)


def test_origins_that_only_the_naive_members_forecast_do_not_set_the_weights():
    errors = errors_of([10, 3, 1, 1, 1])
    errors[2:, :100] = np.nan
    changed = errors.copy()
    changed[:2, :100] *= -5
    np.testing.assert_array_equal(weights_of(changed), weights_of(errors))
