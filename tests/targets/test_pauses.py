"""Users' series that start late, or pause."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fuelcast as api
from fuelcast.definitions.reading import Reading
from fuelcast.models.history import Kind
from fuelcast.targets.own_table import table_feed
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.reading import read_user_frame
from support.usertables import FEW_EXAMPLES

MONTHS = pd.date_range("2015-01-01", periods=72, freq="MS", unit="ns")
WEEKS = pd.date_range("2018-10-01", "2021-12-27", freq="7D", unit="ns")
IS_WINTER = ~WEEKS.month.isin(range(4, 10))


@pytest.fixture(autouse=True)
def _in_this_process(monkeypatch):
    monkeypatch.setenv("FUELCAST_WORKERS", "1")


def walk(index, seed=0):
    steps = np.random.default_rng(seed).normal(0, 0.02, len(index))
    return pd.Series(3 * np.exp(steps.cumsum()), index)


def season(index):
    noise = np.random.default_rng(0).normal(0, 1, len(index))
    return pd.Series(100 + 30 * np.cos(2 * np.pi * index.month / 12) + noise, index)


def history_of(frame, kind, drivers=()):
    options = ReadOptions(drivers=drivers)
    table = read_user_frame(frame, options)
    feed = table_feed(table, "table", None, kind, Reading(options))
    return feed.information_set(table.frequency.last_day(frame.index[-1])).history


def means(forecasts, location):
    return forecasts.query("output_type == 'mean' and location == @location")["value"].to_numpy()


@FEW_EXAMPLES
@given(st.lists(st.tuples(st.integers(1, 140), st.integers(9, 25)), min_size=1, max_size=3))
def test_a_price_keeps_every_real_change_and_gains_none(pauses):
    price = walk(WEEKS)
    for start, length in pauses:
        price.iloc[start : start + length] = np.nan
    seen = history_of(price.to_frame("price"), Kind.PRICE).values["price"]
    np.testing.assert_allclose((seen / seen.shift())[1:], (price / price.shift()).dropna())
    assert (seen.index[-1], seen.iloc[-1]) == (WEEKS[-1], price.iloc[-1])


def test_a_short_gap_is_interpolated():
    price = pd.Series(np.arange(1.0, 73), MONTHS)
    gapped = price.drop(MONTHS[[30, 31]]).to_frame("price")
    assert history_of(gapped, Kind.PRICE).values["price"].tolist() == price.tolist()


def test_demand_keeps_its_real_values_in_their_own_months():
    use = season(MONTHS).drop(MONTHS[40:45])
    seen = history_of(use.to_frame("use"), Kind.DEMAND).values["use"]
    assert len(seen) == 60 and set(seen) < set(use)
    assert seen.index.month.tolist() == use[use.isin(seen)].index.month.tolist()


def test_a_driver_moves_with_the_series_and_one_that_pauses_alone_starts_again():
    spot = walk(WEEKS)
    frame = pd.DataFrame({"a": 2 * spot, "b": 3 * spot, "c": 4 * spot})
    frame[~IS_WINTER] = np.nan
    frame.loc["2020-11-01":"2021-01-15", "c"] = np.nan
    history = history_of(frame.assign(spot=spot), Kind.PRICE, ("spot",))
    ratios = history.values.div(history.drivers[0].values, axis=0)
    np.testing.assert_allclose(ratios["a"], 2)
    np.testing.assert_allclose(ratios["c"].dropna(), 4)
    assert len(ratios) == IS_WINTER.sum() - 3
    assert ratios["c"].count() == frame.loc["2021-01-15":, "c"].count() - 1


def test_a_summer_move_changes_no_forecast_but_in_scale():
    price = walk(WEEKS)[IS_WINTER]
    moved = price.mask(price.index < "2021-06", price / 2)
    one, other = (
        api.forecast(each.rename("price"), models=["pass_through"]) for each in (price, moved)
    )
    np.testing.assert_allclose(one["value"], other["value"])


def test_no_outcome_in_a_pause_is_made_up():
    price = walk(WEEKS)[IS_WINTER].rename("price")
    backtest = api.backtest(price, "2020-01-01", models=["no_change"])
    np.testing.assert_array_equal(backtest["observed"], price.reindex(backtest["target_date"]))
    assert backtest["origin_date"].isin(price.index).all() and backtest["observed"].isna().any()


def test_winter_demand_is_forecast_from_the_last_winter():
    use = season(MONTHS)[~MONTHS.month.isin(range(5, 10))].rename("use")
    forecast = means(api.forecast(use, models=["seasonal_naive"]), "use")
    assert forecast[[0, 1, 2, 3, 9, 10, 11]].tolist() == use["2020":].tolist()


@pytest.mark.filterwarnings("ignore:.*declined")
def test_a_late_series_is_forecast_once_it_is_long_enough():
    frame = pd.DataFrame({"old": walk(MONTHS), "new": walk(MONTHS, 1)["2018-06":]})
    options = {"models": ["pass_through"], "kind": "price", "horizon": 2}
    backtest = api.backtest(frame, "2020-03-01", **options).drop(columns="observed")
    assert backtest.query("location == 'new'")["origin_date"].min() == pd.Timestamp("2020-05-01")
    at_origin = backtest[backtest["origin_date"] == "2020-08-01"].reset_index(drop=True)
    pd.testing.assert_frame_equal(at_origin, api.forecast(frame[:"2020-08"], **options))
