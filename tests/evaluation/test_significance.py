import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from fuelcast.evaluation.significance import diebold_mariano

TRIALS = 2000


def overlapping(shocks, horizon):
    """Errors `horizon` periods ahead, each the sum of the shocks since its origin."""
    return sliding_window_view(shocks, horizon, axis=-1).sum(axis=-1)


def equally_good(kind, count, horizon):
    """Two forecasters' errors, each trials by origins."""
    random, shape = np.random.default_rng(0), (2, TRIALS, count + horizon - 1)
    shocks = random.standard_t(4, shape) if kind == "heavy tails" else random.normal(size=shape)
    errors = overlapping(shocks, horizon)
    if kind != "same outcome":
        return errors
    # Both miss the same shocks, and each has a slowly changing bias of its own.
    biases = signal.lfilter([0.2], [1, -0.9], random.normal(size=(2, TRIALS, count + 50)))
    return errors[0] + np.sqrt(horizon) * biases[..., 50:]


def rejections(errors, rival_errors, horizon, positions=None):
    differences = errors**2 - rival_errors**2
    return np.mean([diebold_mariano(row, horizon, positions)[1] <= 0.05 for row in differences])


@pytest.mark.parametrize("kind", ["independent", "heavy tails", "same outcome"])
@pytest.mark.parametrize(
    ("count", "horizon"), [(36, 12), (48, 12), (96, 12), (96, 1), (40, 4), (260, 8)]
)
def test_equally_good_forecasts_differ_significantly_about_one_time_in_twenty(kind, count, horizon):
    assert 0.025 < rejections(*equally_good(kind, count, horizon), horizon) < 0.065


def test_the_size_holds_across_gaps_in_the_origins():
    positions = np.r_[0:96:12, 100:128]
    errors = equally_good("independent", 128, 12)[..., positions]
    assert 0.025 < rejections(*errors, 12, positions) < 0.065


@pytest.mark.parametrize(("count", "horizon"), [(96, 1), (260, 8)])
def test_a_much_better_forecast_is_found_out(count, horizon):
    errors, rival_errors = equally_good("independent", count, horizon)
    assert rejections(0.6 * errors, rival_errors, horizon) > 0.85


@pytest.mark.parametrize(("count", "horizon", "terms"), [(260, 1, 16), (96, 12, 4), (36, 12, 1)])
def test_it_is_the_t_test_of_a_regression_on_the_slowest_cosines(count, horizon, terms):
    differences = np.random.default_rng(2).normal(-0.1, 1, count)
    cosines = np.cos(np.pi * np.outer(np.arange(count) + 0.5, np.arange(count)) / count)
    # With the fast cosines as regressors, only the slow ones are left in the residuals.
    fit = sm.OLS(differences, np.delete(cosines, range(1, terms + 1), axis=1)).fit()
    assert diebold_mariano(differences, horizon) == pytest.approx((fit.tvalues[0], fit.pvalues[0]))


@given(st.integers(0, 10_000), st.integers(24, 80), st.integers(1, 12), st.floats(1e-6, 1e6))
def test_neither_unit_nor_order_matters_and_swapping_turns_the_sign(seed, count, horizon, unit):
    random = np.random.default_rng(seed)
    differences, order = random.normal(-0.2, 1, count), random.permutation(count)
    statistic, p_value = diebold_mariano(differences, horizon)
    swapped = diebold_mariano(-unit * differences[order], horizon, order)
    assert swapped == pytest.approx((-statistic, p_value))


def test_forecasts_far_apart_do_not_overlap():
    differences = np.random.default_rng(3).normal(-0.5, 1, 20)
    assert np.isnan(diebold_mariano(differences, 12)).all()
    yearly = diebold_mariano(differences, 12, 12 * np.arange(20))
    assert yearly == pytest.approx(diebold_mariano(differences, 1))


@pytest.mark.parametrize("differences", [np.zeros(50), np.full(50, 0.1), np.arange(5.0)])
def test_there_is_no_verdict_without_evidence(differences):
    assert np.isnan(diebold_mariano(differences, 1)).all()
