from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuelcast.models.demand.bridge import DemandBridge, log_means
from fuelcast.models.demand.seasonal_level import SeasonalLevel
from fuelcast.models.demand.yearly import YearFromMonths
from fuelcast.models.history import Driver, Kind, Role
from support.histories import ANNUAL, MONTHLY, WEEKLY, forecast_of, history_of

DAYS = pd.date_range("2006-01-01", "2019-12-31", unit="ns")


def daily_use(seed=0):
    level = np.random.default_rng(seed).normal(0, 0.003, len(DAYS)).cumsum()
    season = 0.05 * np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365)
    return pd.Series(1000 * np.exp(level + season), DAYS)


def weekly_reading(use, until):
    """Noisy, and a tenth too high."""
    weeks = use.resample("W-FRI").mean()[:until]
    noise = np.random.default_rng(1).lognormal(0, 0.005, len(weeks))
    return Driver("weekly", Role.EARLY_READING, WEEKLY, 1.1 * weeks * noise)


def monthly(use, *drivers):
    return history_of(use.resample("MS").mean()[:"2019-05"], MONTHLY, Kind.DEMAND, 6, drivers)


def annual(use, *drivers):
    return history_of(use.resample("YS").sum()[:"2018"], ANNUAL, Kind.DEMAND, 3, drivers)


def monthly_reading(use, until):
    return Driver("monthly", Role.EARLY_READING, MONTHLY, use.resample("MS").mean()[:until])


def width(forecast, step=0):
    return np.log(forecast.quantiles[0, step, 6] / forecast.quantiles[0, step, 2])


def test_a_week_covers_the_seven_days_to_its_date_and_gaps_have_no_mean():
    weeks = pd.Series(
        [10.0, 20.0, 50.0], pd.to_datetime(["1970-01-07", "1970-01-14", "1970-02-04"])
    )
    driver = Driver("weekly", Role.EARLY_READING, WEEKLY, weeks)
    means = np.exp(log_means(driver, np.array([0, 4, 12, 28]), np.array([7, 8, 30, 35])))
    np.testing.assert_allclose(means, [10, 12.5, np.nan, 50])
    assert driver.last_day == 34


@pytest.mark.parametrize("change", [1.03, 0.6])
def test_biased_readings_reveal_the_unpublished_months(change):
    use = daily_use()
    use["2019-06":] *= change
    result = forecast_of(DemandBridge(), monthly(use, weekly_reading(use, "2019-08-02")))
    np.testing.assert_allclose(result.mean[0, :2], use.resample("MS").mean()[-7:-5], rtol=0.015)


def test_each_further_week_narrows_the_band():
    use = daily_use()
    widths = [
        width(forecast_of(DemandBridge(), monthly(use, weekly_reading(use, day))), step=1)
        for day in ("2019-05-31", "2019-06-14", "2019-07-12", "2019-08-02")
    ]
    assert widths == sorted(widths, reverse=True)
    assert widths[-1] < widths[0] / 2


def test_a_price_rise_lowers_demand_where_it_did_before():
    price = daily_use(seed=2) ** 3
    use = 1e6 * price.shift(60).bfill() ** -0.3

    def second_month(jump):
        weeks = price.resample("W-MON").mean()[:"2019-06-03"]
        weeks.iloc[-4:] *= jump
        history = monthly(use, Driver("price", Role.PRICE, WEEKLY, weeks))
        return forecast_of(DemandBridge(), history).mean[0, 1]

    assert second_month(1.1) < second_month(1.0) < second_month(0.9)


def test_without_drivers_the_bridge_is_the_filter():
    history = monthly(daily_use())
    bridged, plain = (forecast_of(model, history) for model in (DemandBridge(), SeasonalLevel()))
    np.testing.assert_allclose(bridged.quantiles, plain.quantiles, rtol=1e-12)


def test_published_months_enter_the_year_and_shrink_its_band():
    use = daily_use()
    use["2019":] *= 0.9
    results = [
        forecast_of(YearFromMonths(), annual(use, monthly_reading(use, month)))
        for month in ("2018-12", "2019-06", "2019-11", "2019-12")
    ]
    assert width(results[2]) < width(results[1]) / 3 < width(results[0]) / 3
    assert results[2].mean[0, 0] == pytest.approx(use["2019"].sum(), rel=0.005)
    assert results[3].mean[0, 0] == pytest.approx(use["2019"].sum(), rel=1e-9)


@pytest.mark.parametrize("reading", [monthly_reading, weekly_reading])
def test_how_the_year_ended_carries_into_the_next(reading):
    use = daily_use()
    use["2018-07":] *= 1.15
    history = annual(use, reading(use, "2019-01-31"))
    informed, blind = (
        abs(np.log(forecast_of(YearFromMonths(), one).mean[0, 0] / use["2019"].sum()))
        for one in (history, replace(history, drivers=()))
    )
    assert informed < blind


def test_without_months_steady_growth_continues():
    history = history_of(100 * 1.03 ** np.arange(20), ANNUAL, Kind.DEMAND, 3)
    expected = 100 * 1.03 ** np.arange(20, 23)
    np.testing.assert_allclose(forecast_of(YearFromMonths(), history).mean[0], expected)
