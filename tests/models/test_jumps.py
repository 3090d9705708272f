"""A jump that comes after a model's fit is not multiplied into a trend."""

from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from fuelcast.models import steps
from fuelcast.models.distributions import log_deviation_of
from fuelcast.models.history import Kind
from fuelcast.models.jumps import recent_jumps
from fuelcast.models.registry import MODELS
from support.histories import history_of, trained

# A calm series with momentum, from which the models learn to carry changes forward.
CALM = 50 * np.exp(lfilter([1], [1, -0.7], np.random.default_rng(0).normal(0, 0.006, 72)).cumsum())
KINDS = {
    **dict.fromkeys(["ets", "arima", "gp_gbm"], Kind.PRICE),
    **dict.fromkeys(["dynamic_regression", "woa_lasso"], Kind.DEMAND),
}


@cache
def fit_before(name, shift):
    return trained(MODELS[name], history_of(CALM + shift, kind=KINDS[name]))


def forecast_after(name, factors, shift=0):
    values = np.append(CALM, CALM[-1] * np.array(factors)) + shift
    history = history_of(values, kind=KINDS[name])
    return steps.forecast(MODELS[name], history, fit_before(name, shift))


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("factors", [[2.2], [2.2, 2.21], [1.5, 2.2], [0.4], [5], [5, 1]], ids=str)
def test_the_mean_stays_between_the_old_level_and_the_new(name, factors):
    path = forecast_after(name, factors).mean / CALM[-1]
    assert 0.9 * min(1, factors[-1]) < path.min()
    assert path.max() < 1.1 * max(1, factors[-1])


@pytest.mark.parametrize("name", ["ets", "arima"])
def test_so_it_does_for_a_series_that_has_been_negative(name):
    forecast = forecast_after(name, [2.2], shift=-60)
    np.testing.assert_allclose(forecast.mean, 2.2 * CALM[-1] - 60, atol=3)


@pytest.mark.parametrize("name", ["ets", "arima", "gp_gbm", "dynamic_regression"])
def test_the_band_allows_for_another_jump_and_no_more(name):
    deviation = log_deviation_of(forecast_after(name, [2.2]).quantiles)[0, -1]
    one_in_72_months = np.log(2.2) * np.sqrt(12 / 72)
    assert one_in_72_months < deviation < 1.15 * one_in_72_months


@pytest.mark.parametrize("name", ["ets", "arima", "gp_gbm"])
def test_inflation_that_has_lasted_is_carried_forward(name):
    factors = 1.1 ** np.arange(1, 6)
    assert forecast_after(name, factors).mean[0, -1] > 1.1 * CALM[-1] * factors[-1]


def test_a_leap_that_comes_every_year_is_no_jump():
    changes = np.random.default_rng(0).normal(0, 0.01, (60, 1))
    changes[2::12] += 0.5
    changes[55] += 0.4
    jumps = recent_jumps(changes, 12)[:, 0]
    assert list(np.flatnonzero(jumps)) == [55]
    assert jumps[55] == pytest.approx(0.4, abs=0.03)
