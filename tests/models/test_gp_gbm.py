from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, DotProduct, WhiteKernel

from fuelcast.models import steps
from fuelcast.models.contract import QUANTILES
from fuelcast.models.gp_gbm.estimation import likeliest_kernel
from fuelcast.models.gp_gbm.model import STUDY, GpGbm
from fuelcast.models.gp_gbm.process import Kernel, log_likelihood, posterior
from fuelcast.models.gp_gbm.volatility import likeliest_garch
from fuelcast.models.history import Driver, Role
from support.histories import (
    MONTHLY,
    forecast_of,
    history_of,
    price_history,
    replayed_errors,
    trained,
    without,
)

TIMES = np.arange(1.0, 113)[:, None]
DRIFT = 0.04 * np.sin(TIMES[:100, 0] / 6)
RETURNS = DRIFT + np.random.default_rng(0).normal(0, 0.02, 100)
MEDIAN = QUANTILES.index(0.5)


def prices(returns):
    return history_of(2 * np.exp(np.append(0, np.cumsum(returns))), MONTHLY)


def scikit_learn(kernel, **options):
    bounds = (1e-14, 1e3)
    same = (
        ConstantKernel(kernel.theta1, bounds) * RBF(kernel.theta2**-0.5)
        + ConstantKernel(kernel.theta3, bounds) * DotProduct(0, "fixed")
        + WhiteKernel(kernel.noise_variance, bounds)
    )
    return GaussianProcessRegressor(same, alpha=0, **options).fit(TIMES[:100], RETURNS)


def log_width(forecast):
    return np.log(forecast.quantiles[0, :, -1] / forecast.quantiles[0, :, 0])


def test_likelihood_and_posterior_match_scikit_learn():
    kernel = Kernel(1e-3, 0.05, 1e-7, 4e-4)
    theirs = scikit_learn(kernel, optimizer=None)
    ours = posterior(kernel, RETURNS, np.ones(112), 12)
    mean, covariance = theirs.predict(TIMES[100:], return_cov=True)
    value, _ = log_likelihood(kernel, RETURNS, np.ones(100), 12)
    assert value == pytest.approx(theirs.log_marginal_likelihood_value_, abs=1e-8)
    np.testing.assert_allclose(ours.mean, mean, atol=1e-10)
    np.testing.assert_allclose(ours.covariance, covariance, atol=1e-12)
    np.testing.assert_allclose(ours.drift, theirs.predict(TIMES[:100]), atol=1e-10)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_maximum_is_as_high_as_scikit_learns():
    theirs = scikit_learn(Kernel(1e-3, 0.05, 1e-7, 4e-4), n_restarts_optimizer=3, random_state=0)
    ours = likeliest_kernel(RETURNS, np.ones(100), 12, extended=False)
    value, _ = log_likelihood(ours, RETURNS, np.ones(100), 12)
    assert value == pytest.approx(theirs.log_marginal_likelihood_value_, abs=0.01)
    assert ours.noise_variance == pytest.approx(0.02**2, rel=0.3)


def test_slopes_match_finite_differences():
    logs = np.log([1e-3, 0.05, 1e-7, 4e-4, 1e-4, 2e-3, 0.3, 0.25])
    scales = np.random.default_rng(1).uniform(0.5, 2, 100)

    def at(point):
        return log_likelihood(Kernel(*np.exp(point)), RETURNS, scales, 12)

    numeric = [(at(logs + step)[0] - at(logs - step)[0]) / 2e-5 for step in 1e-5 * np.eye(8)]
    assert at(logs)[1] == pytest.approx(numeric, abs=1e-5)


def test_prices_compound_the_drift_with_its_full_covariance():
    history = prices(RETURNS)
    fitted = trained(STUDY, history)
    theirs = scikit_learn(Kernel(*fitted.parameters["kernel"][0]), optimizer=None)
    mean, covariance = theirs.predict(TIMES[100:], return_cov=True)
    variance = np.array([covariance[:h, :h].sum() for h in range(1, 13)])
    assert variance[-1] > 2 * covariance.trace()
    expected = history.matrix()[-1, 0] * np.exp(mean.cumsum() + variance / 2)
    forecast = steps.forecast(STUDY, history, fitted)
    assert forecast.mean[0] == pytest.approx(expected)
    assert log_width(forecast) == pytest.approx(2 * 1.959964 * np.sqrt(variance))


def test_drawn_price_paths_agree_with_the_quantiles_and_hang_together():
    history, model = prices(RETURNS), GpGbm()
    fitted = trained(model, history)
    drawn = model.price_paths(history, fitted, "area 0", 40_000)
    quantiles = steps.forecast(model, history, fitted).quantiles[0]
    np.testing.assert_allclose(np.quantile(drawn, QUANTILES, axis=0).T, quantiles, rtol=0.02)
    assert np.corrcoef(drawn[:, -2], drawn[:, -1])[0, 1] > 0.9


def test_paths_give_the_drift():
    history, model = prices(RETURNS), GpGbm()
    paths = model.paths(history, trained(model, history))
    drift = paths[paths["quantity"] == "drift"]
    assert list(drift["period"]) == list(history.values.index[1:])
    assert np.abs(drift["value"] - DRIFT).mean() < np.abs(RETURNS - DRIFT).mean() / 2


def test_inflation_is_taken_out_and_put_back_although_the_deflator_is_late():
    real = prices(RETURNS)
    level = pd.Series(1.01 ** np.arange(101), real.values.index)
    deflator = Driver("cpi", Role.DEFLATOR, MONTHLY, level[:-2])
    nominal = replace(real, values=real.values.mul(level, axis=0), drivers=(deflator,))
    ratio = forecast_of(STUDY, nominal).mean / forecast_of(STUDY, real).mean
    assert ratio[0] == pytest.approx(1.01 ** np.arange(101, 113), rel=2e-3)


def test_bands_widen_in_a_storm_only_with_varying_volatility():
    noise = np.random.default_rng(2).normal(size=180)
    returns = noise * np.tile(np.repeat([0.01, 0.08], 20), 5)[:180]
    calm, stormy = prices(returns), prices(returns[:160])

    def widening(model):
        fitted = trained(model, stormy)
        wide, narrow = (log_width(steps.forecast(model, h, fitted))[0] for h in (stormy, calm))
        return wide / narrow

    assert widening(GpGbm()) > 1.5
    assert widening(GpGbm(varying_volatility=False)) == pytest.approx(1, abs=0.05)
    assert likeliest_garch(returns)[1] >= 0.9


def test_a_yearly_cycle_is_forecast():
    wave = 0.1 * np.sin(2 * np.pi * np.arange(132) / 12)
    logs = wave[:120] + np.random.default_rng(3).normal(0, 0.01, 120)
    forecast = forecast_of(GpGbm(), history_of(np.exp(logs), MONTHLY))
    assert np.log(forecast.quantiles[0, :, MEDIAN]) == pytest.approx(wave[120:], abs=0.02)


def test_the_latest_weekly_price_sharpens_the_first_month():
    history = price_history(MONTHLY, locations=1)
    informed, blind = (
        np.square(replayed_errors(GpGbm(), h, 40)[..., 0]).mean()
        for h in (history, without(history, Role.EARLY_READING))
    )
    assert informed < 0.7 * blind
