from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuelcast.models import steps
from fuelcast.models.baselines import NoChange
from fuelcast.models.contract import Refusal
from fuelcast.models.history import Role
from fuelcast.models.prices.carry_forward import CarryForward, LastWeeklyPrice, weekly_history
from support.histories import (
    MONTHLY,
    QUARTERLY,
    earlier,
    forecast_of,
    price_history,
    trained,
    without,
)

MODEL = CarryForward()
# Its drivers run to 2019-06-07, so every day of May can be an issue date for April's origin.
FULL = price_history(MONTHLY, locations=2)


def issued(day, origin="2019-04-01"):
    drivers = tuple(replace(driver, values=driver.values[:day]) for driver in FULL.drivers)
    return replace(FULL, values=FULL.values[:origin], drivers=drivers)


@pytest.fixture(scope="module")
def fitted():
    return trained(MODEL, earlier(FULL, 40))


def test_the_yardstick_holds_the_newest_weekly_price():
    history = issued("2019-05-09")
    newest = [d.values["2019-05-06"] for d in history.drivers if d.role is Role.EARLY_READING]
    forecast = forecast_of(LastWeeklyPrice(), history)
    np.testing.assert_allclose(forecast.mean, np.tile(newest, (12, 1)).T, rtol=1e-12)


def test_a_month_is_the_mean_of_its_published_and_forecast_mondays(fitted):
    history = issued("2019-05-16")
    weekly = weekly_history(history, history.locations)
    ahead = MODEL.weekly_model.forecast(weekly, fitted).mean.T
    mondays = pd.DataFrame(ahead, pd.date_range("2019-05-20", periods=len(ahead), freq="7D"))
    weeks = pd.concat([weekly.values.set_axis([0, 1], axis=1), mondays])
    months = weeks.resample("MS").mean()["2019-05":"2020-04"]
    np.testing.assert_allclose(MODEL.forecast(history, fitted).mean, months.T)


def test_the_band_narrows_to_the_outcome_as_mondays_are_published(fitted):
    days = ["2019-05-02", "2019-05-09", "2019-05-16", "2019-05-23", "2019-05-30"]
    forecasts = [MODEL.forecast(issued(day), fitted) for day in days]
    widths = [np.ptp(forecast.quantiles[0, 0]) for forecast in forecasts]
    assert (np.diff(widths) < 0).all()
    np.testing.assert_allclose(forecasts[-1].quantiles[0, 0], FULL.values.iloc[-1, 0])


def test_a_target_that_stands_above_its_weekly_prices_stays_above(fitted):
    history = issued("2019-05-09")
    premium = replace(history, values=history.values * 1.1)
    expected = 1.1 * MODEL.forecast(history, fitted).mean
    np.testing.assert_allclose(MODEL.forecast(premium, fitted).mean, expected)


def test_it_beats_both_naive_forecasts_a_month_ahead(fitted):
    errors = {MODEL: [], LastWeeklyPrice(): [], NoChange(): []}
    for origin, month in zip(FULL.values.index[-31:], FULL.values.index[-30:], strict=False):
        history = issued(month + pd.Timedelta(days=3), origin)
        for model, found in errors.items():
            found.append(model.forecast(history, fitted).mean[:, 0] - FULL.values.loc[month])
    ours, last_week, last_month = (np.sqrt(np.mean(np.square(e))) for e in errors.values())
    assert ours < 0.8 * last_week < 0.8 * last_month


def test_the_weeks_forecast_cover_the_last_quarter_of_the_horizon():
    history = price_history(QUARTERLY, locations=1, periods=20, horizon=9)
    weekly = weekly_history(history, history.locations)
    last_week = weekly.origin + pd.Timedelta(weeks=weekly.horizon)
    assert last_week >= QUARTERLY.last_day(QUARTERLY.shift(history.origin, 9))


@pytest.mark.parametrize("model", [MODEL, LastWeeklyPrice()], ids=lambda model: model.id)
@pytest.mark.parametrize("history", [without(FULL, Role.EARLY_READING), issued("2019-04-03")])
def test_missing_or_stale_weekly_prices_are_refused(model, history):
    with pytest.raises(Refusal, match="weekly prices for area 0"):
        steps.forecast(model, history, trained(model, history))
