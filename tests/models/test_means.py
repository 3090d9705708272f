"""`mean` is the mean of the published distribution, and no tail carries it away."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from fuelcast.models.contract import QUANTILES
from fuelcast.models.distributions import deviation_of, log_normal
from fuelcast.models.history import Kind
from fuelcast.models.registry import MODELS
from support.histories import ANNUAL, MONTHLY, NEEDS_TENSORFLOW, forecast_of, history_of, trained

MEDIAN = QUANTILES.index(0.5)


def test_the_log_normal_is_scipys():
    forecast, law = log_normal(np.array([[1.0]]), np.array([[0.6]])), stats.lognorm(0.6, scale=np.e)
    np.testing.assert_allclose(forecast.mean, law.mean())
    np.testing.assert_allclose(forecast.quantiles[0, 0], law.ppf(QUANTILES))


def test_a_huge_deviation_does_not_carry_the_mean_away():
    forecast = log_normal(np.zeros((1, 1)), np.full((1, 1), 5.0))
    assert forecast.mean < forecast.quantiles[..., QUANTILES.index(0.75)]


@pytest.mark.parametrize("name", ["seasonal_level", "demand_bridge", "ets", "arima", "woa_lasso"])
def test_the_means_of_skewed_demand_add_up(name):
    """The median falls 12% short."""
    law = stats.lognorm(0.5, scale=100)
    values = law.rvs((180, 12), random_state=0)
    forecast = forecast_of(MODELS[name], history_of(values, kind=Kind.DEMAND))
    assert forecast.mean.mean() == pytest.approx(law.mean(), rel=0.06)


@pytest.mark.parametrize(
    ("name", "frequency"),
    [
        ("seasonal_level", MONTHLY),
        ("demand_bridge", MONTHLY),
        ("year_from_months", ANNUAL),
        pytest.param("cross_entropy_ann", MONTHLY, marks=NEEDS_TENSORFLOW),
        ("dma_abc", ANNUAL),
        ("gp_gbm", MONTHLY),
        ("pass_through", MONTHLY),
    ],
)
def test_the_mean_is_that_of_the_quantiles(name, frequency):
    values = np.random.default_rng(0).lognormal(4, 0.3, 160 if frequency is MONTHLY else 40)
    forecast = forecast_of(MODELS[name], history_of(values, frequency, Kind.DEMAND))
    logs = np.log(forecast.quantiles)
    implied = stats.lognorm(deviation_of(logs), scale=np.exp(logs[..., MEDIAN])).mean()
    assert (forecast.mean / implied).mean() == pytest.approx(1, abs=0.025)


@NEEDS_TENSORFLOW
def test_the_networks_forecast_is_the_median_whatever_their_past_errors():
    model = MODELS["cross_entropy_ann"]
    history = history_of(np.random.default_rng(0).lognormal(4, 0.3, 72), kind=Kind.DEMAND)
    fitted = trained(model, history)
    networks = np.exp(model.member_forecasts(history, fitted).mean(axis=1))
    forecast = model.forecast(history, fitted)
    np.testing.assert_allclose(forecast.quantiles[..., MEDIAN], networks)
    assert (forecast.mean > networks).all()


def test_ets_does_not_take_a_prices_momentum_for_a_trend():
    shocks = np.random.default_rng(1).normal(0, 0.05, 180)
    shocks[100:103], shocks[106:110] = -0.2, 0.08
    prices = 3 * np.exp(lfilter([1], [1, -0.5], shocks).cumsum())
    forecast = forecast_of(MODELS["ets"], history_of(prices))
    assert forecast.mean[0, -1] == pytest.approx(prices[-1], rel=0.1)
    # Twelve such changes add up to 6.3 times the deviation of a shock.
    assert deviation_of(np.log(forecast.quantiles))[0, -1] < 1.3 * 6.3 * shocks.std()


@pytest.mark.parametrize("name", ["pass_through", "gp_gbm", "arima", "ets"])
def test_a_rise_that_chance_explains_is_not_carried_on(name):
    """Random walks that happened to rise by 6% a year, which is one standard error."""
    steps = np.random.default_rng(0).normal(0, 0.06, (150, 6))
    prices = 2 * np.exp((steps - steps.mean(axis=0) + 0.005).cumsum(axis=0))
    forecast = forecast_of(MODELS[name], history_of(prices, horizon=24))
    assert np.log(forecast.mean[:, -1] / prices[-1]).mean() == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize("name", ["pass_through", "gp_gbm", "arima"])
def test_a_rise_beyond_chance_is_carried_on(name):
    prices = np.exp(np.random.default_rng(0).normal(0.02, 0.02, (150, 2)).cumsum(axis=0))
    forecast = forecast_of(MODELS[name], history_of(prices))
    assert 0.12 < np.log(forecast.mean[:, -1] / prices[-1]).mean() < 0.3
