"""The NumPy recursions of ets and arima, against statsmodels' own forecasts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.statespace.sarimax import SARIMAX

from fuelcast.models import arima, ets, steps
from fuelcast.models.history import Kind
from support.histories import (
    MONTHLY,
    QUARTERLY,
    WEEKLY,
    demand_history,
    earlier,
    forecast_of,
    history_of,
    trained,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
Z_90 = 1.2815515655446004


@pytest.mark.parametrize("periods", [40, 311])
def test_the_regressions_that_choose_an_order_equal_statsmodels(periods):
    changes = np.convolve(
        np.random.default_rng(periods).normal(size=periods), [1, 0.6, 0.2], "same"
    )
    orders = [(ar, ma) for ar in range(4) for ma in range(2)]
    for order, (ar, ma) in zip(orders, arima.hannan_rissanen(changes, orders), strict=True):
        expected, _ = hannan_rissanen(changes, *order, demean=False, unbiased=False)
        np.testing.assert_allclose(ar, expected.ar_poly.coef, atol=1e-10)
        np.testing.assert_allclose(ma, expected.ma_poly.coef, atol=1e-10)


def one_series(frequency):
    return demand_history(frequency, locations=1, periods=90, horizon=15)


@pytest.mark.parametrize("damped_trend", [False, True])
@pytest.mark.parametrize(("frequency", "season"), [(WEEKLY, 1), (MONTHLY, 12), (QUARTERLY, 4)])
def test_ets_filters_new_values_as_statsmodels_does(frequency, season, damped_trend):
    model, history = ets.Ets(window_years=30), one_series(frequency)
    form = {"logs": False, "season": season, "damped_trend": damped_trend}
    fitted = steps.train(model, earlier(history, 7), {"area 0": form})
    ours = model.forecast(history, fitted)

    series = history.matrix()[:, 0]
    unit = np.diff(series[:-7]).std()
    known, _ = ets.maximum_likelihood(series[:-7], damped_trend, season)
    estimate = known.fit(disp=False)
    longer = ETSModel(
        pd.Series(series / unit),
        trend=known.trend,
        damped_trend=damped_trend,
        seasonal=known.seasonal,
        seasonal_periods=season,
        initialization_method="known",
        initial_level=known.initial_level,
        initial_trend=known.initial_trend,
        initial_seasonal=known.initial_seasonal,
    ).smooth(estimate.params)
    theirs = longer.get_prediction(start=90, end=104)
    np.testing.assert_allclose(ours.mean[0], unit * theirs.predicted_mean, rtol=1e-9)
    deviation = unit * np.sqrt(theirs.forecast_variance * estimate.mse / longer.mse)
    np.testing.assert_allclose(ours.quantiles[0, :, 6] - ours.mean[0], Z_90 * deviation, rtol=1e-6)


@pytest.mark.parametrize(
    ("frequency", "season", "order", "drift"),
    [
        (WEEKLY, 1, [2, 1, 1], False),
        (WEEKLY, 1, [1, 1, 0], True),
        (MONTHLY, 12, [0, 1, 1], False),
        (QUARTERLY, 4, [1, 0, 0], False),
    ],
)
def test_arima_weights_equal_the_kalman_filter(frequency, season, order, drift):
    model, history = arima.Arima(window_years=30), one_series(frequency)
    form = {"logs": False, "season": season, "order": order, "drift": drift}
    ours = model.forecast(history, steps.train(model, earlier(history, 7), {"area 0": form}))

    series = history.matrix()[:, 0]
    changes = np.diff(series[:-7], order[1])
    changes = changes[season:] - changes[:-season] if season > 1 else changes
    slope = changes.mean() * drift
    unit = np.abs(changes - slope).mean()
    estimate = arima.maximum_likelihood((changes - slope) / unit, form)
    line = slope * np.arange(105)
    integrated = SARIMAX(
        (series - line[:90])[7:] / unit,
        order=order,
        seasonal_order=(0, 1, 1, season) if season > 1 else None,
        use_exact_diffuse=True,
    )
    theirs = integrated.filter([*estimate.params, estimate.scale]).get_forecast(15)
    np.testing.assert_allclose(ours.mean[0], unit * theirs.predicted_mean + line[90:], rtol=1e-6)
    spread = ours.quantiles[0, :, 6] - ours.mean[0]
    np.testing.assert_allclose(spread, Z_90 * unit * theirs.se_mean, rtol=1e-4)


@pytest.mark.parametrize("model", [ets.Ets(), arima.Arima()], ids=lambda model: model.id)
class TestBoth:
    def test_finds_a_season_only_where_there_is_one(self, model):
        random = np.random.default_rng(1)
        walk = 100 + np.cumsum(random.normal(size=120))
        season = 20 * np.sin(np.arange(120) * np.pi / 6)
        selection = steps.select(model, history_of(np.column_stack([walk, walk + season])))
        assert [choice["season"] for choice in selection.values()] == [1, 12]

    @pytest.mark.parametrize(("frequency", "periods"), [(MONTHLY, 24), (QUARTERLY, 14)])
    def test_a_short_series_keeps_its_season(self, model, frequency, periods):
        history = demand_history(frequency, periods=periods + 4, horizon=4)
        forecast = forecast_of(model, earlier(history, 4))
        np.testing.assert_allclose(forecast.mean, history.matrix()[-4:].T, rtol=0.12)

    def test_series_with_negative_values_stay_in_levels(self, model):
        walk = np.cumsum(np.random.default_rng(2).normal(size=60))
        history = history_of(np.column_stack([walk - 50, walk + 50]))
        assert [choice["logs"] for choice in steps.select(model, history).values()] == [False, True]
        np.testing.assert_allclose(
            forecast_of(model, history).mean[:, 0], [-50, 50] + walk[-1], 0.02
        )

    def test_a_price_fixed_for_the_whole_window_stays_fixed(self, model):
        history = history_of([1.0] * 5 + [2.0] * 200)
        np.testing.assert_allclose(forecast_of(model, history).quantiles, 2.0, rtol=1e-6)

    def test_a_zero_after_the_fit_does_not_break_the_logs(self, model):
        history = demand_history(locations=1)
        fitted = trained(model, earlier(history, 3))
        values = history.values.copy()
        values.iloc[-1] = 0.0
        after_zero = steps.forecast(model, replace(history, values=values), fitted)
        assert after_zero.mean[0, 0] < steps.forecast(model, history, fitted).mean[0, 0]

    def test_spikes_do_not_lift_the_forecast(self, model):
        values = np.random.default_rng(3).normal(100, 4, 84)
        values[[75, 83]] = 600
        np.testing.assert_allclose(forecast_of(model, history_of(values)).mean, 100, rtol=0.05)

    def test_a_jump_after_the_fit_widens_the_bands(self, model):
        values = np.exp(np.random.default_rng(4).normal(0, 0.004, 70).cumsum())
        values[-3:] *= 2
        history = history_of(values)
        forecast = steps.forecast(model, history, trained(model, earlier(history, 6)))
        assert forecast.quantiles[0, 0, -1] > 1.1 * forecast.mean[0, 0]

    def test_a_straight_line_far_ahead_stays_straight(self, model):
        history = history_of(np.arange(1, 111), WEEKLY, horizon=104)
        assert 110 < forecast_of(model, history).mean[0, -1] < 215

    def test_the_unit_does_not_matter(self, model):
        series = demand_history(locations=1).matrix()
        small, large = (history_of(series * unit, kind=Kind.DEMAND) for unit in (1e-3, 1e6))
        expected = forecast_of(model, small).mean * 1e9
        np.testing.assert_allclose(forecast_of(model, large).mean, expected, rtol=1e-3)
