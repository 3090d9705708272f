import numpy as np
import pandas as pd
import pytest

from fuelcast.common.periods import middles
from fuelcast.models.history import Driver, Role
from fuelcast.models.ragged_edge import carry_over, published, slow_logs
from support.histories import ANNUAL, MONTHLY, WEEKLY, history_of

YEARS = pd.date_range("2000", "2010", freq="YS")


@pytest.mark.parametrize("last", ["2008-12-01", "2010-12-01", "2011-02-01", "2011-03-01"])
def test_each_past_origin_sees_a_driver_at_todays_lag(last):
    months = pd.date_range("1990-01-01", last, freq="MS")
    newest = months[published(middles(months, MONTHLY), MONTHLY, YEARS) - 1]
    assert list(newest) == [months[-1] - pd.DateOffset(years=n) for n in range(10, -1, -1)]


def test_carry_over_compares_the_latest_quarter_with_the_origins_year():
    months = pd.date_range("2001-01-01", "2011-01-01", freq="MS")
    logs = pd.Series(np.random.default_rng(0).normal(size=len(months)), months)
    result = carry_over(middles(months, MONTHLY), logs.to_numpy(), MONTHLY, YEARS, ANNUAL)
    expected = [
        logs[f"{y}-11" : f"{y + 1}-01"].mean() - logs[str(y)].mean() for y in YEARS.year[1:]
    ]
    assert np.isnan(result[0])
    assert result[1:] == pytest.approx(expected)


def test_carry_over_counts_a_week_in_its_own_month():
    mondays = pd.date_range("2021-01-04", "2021-03-01", freq="7D")
    logs = np.where(mondays.month == 3, 1.0, 0.0)
    origins = pd.date_range("2021-01-01", periods=2, freq="MS")
    assert carry_over(middles(mondays, WEEKLY), logs, WEEKLY, origins, MONTHLY)[-1] == 1


def test_slow_drivers_continue_at_their_trend_and_absent_ones_are_flat():
    people = Driver("people", Role.POPULATION, ANNUAL, pd.Series(1.02 ** np.arange(5), YEARS[3:8]))
    history, days = history_of([1, 2], drivers=[people]), middles(YEARS, ANNUAL)
    growth = np.diff(slow_logs(history, Role.POPULATION, "area 0", days))
    assert growth == pytest.approx(np.log(1.02), rel=0.01)
    assert not slow_logs(history, Role.DEFLATOR, "area 0", days).any()
