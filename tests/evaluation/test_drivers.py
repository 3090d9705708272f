"""Planted drivers, from a user's definition to the ensemble's backtest."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuelcast.common.periods import today
from fuelcast.engine.plan import backtest_plan, live_plan
from fuelcast.ensemble.drivers import driver_use, driver_warnings
from fuelcast.evaluation.results import results_of
from support.built_in import complete
from support.own_targets import define, own_feed

MEMBERS = ("no_change", "seasonal_naive", "dynamic_regression")
DATES = {
    "weekly": pd.date_range(end="2025-06-30", periods=54, freq="W-MON"),
    "monthly": pd.date_range(end="2025-06-01", periods=54, freq="MS"),
}
PLACES, SCORED = ["North", "South"], 16
DEFINITION = """
[datasets.series]
file = "series.csv"
frequency = "{frequency}"
[datasets.planted]
file = "planted.csv"
frequency = "{frequency}"
[targets.t]
kind = "{kind}"
dataset = "series"
horizon = 2
"""


def planted(frequency, per_location, lag):
    """Series that follow a random walk `lag` periods later, and that walk."""
    random, dates = np.random.default_rng(0), DATES[frequency]
    walks = 50 + random.normal(0, 1, (len(dates) + lag, 2 if per_location else 1)).cumsum(axis=0)
    series = 20 + 2 * walks[: len(dates)] + random.normal(0, 0.2, (len(dates), 2))
    driver = pd.DataFrame(walks[lag:], dates, PLACES if per_location else ["Walk"])
    # In the other order, so that matching by position would fail.
    return pd.DataFrame(series, dates, PLACES), driver.iloc[:, ::-1]


def feed_with(path, frequency, kind, series, driver, keys):
    text = DEFINITION.format(frequency=frequency, kind=kind)
    text += f'[[targets.t.drivers]]\ndataset = "planted"\n{keys}\n'
    return own_feed(define(path, text, series=series, planted=driver), "t")


def backtest(feed, last=None):
    start = DATES[feed.target.frequency.value][-SCORED]
    plan = backtest_plan(feed, start, last, today(), only=MEMBERS)
    results = results_of(plan, complete(plan))
    assert not results.failures
    return results.backtest.query("model_id == 'ensemble'")


def error(feed):
    table = backtest(feed).query("horizon == 1")
    return np.sqrt(np.mean((table["mean"] - table["observed"]) ** 2))


@pytest.mark.parametrize("per_location", [False, True], ids=["shared", "per_location"])
@pytest.mark.parametrize("kind", ["price", "demand"])
@pytest.mark.parametrize("frequency", DATES)
def test_a_leading_driver_lowers_the_error(tmp_path, frequency, kind, per_location):
    tables, keys = planted(frequency, per_location, 1), f"per_location = {per_location}".lower()
    driven = feed_with(tmp_path, frequency, kind, *tables, keys)
    alone = replace(driven, target=replace(driven.target, drivers=()))
    assert error(driven) < 0.5 * error(alone)


@pytest.mark.parametrize("frequency", DATES)
def test_a_driver_of_the_same_period_helps_only_if_known_ahead(tmp_path, frequency):
    series, driver = planted(frequency, False, 0)
    unknown, known = (
        error(feed_with(tmp_path / str(n), frequency, "demand", series, driver, keys))
        for n, keys in enumerate(["", "known_ahead = true"])
    )
    # No honest forecast of a random walk does much better than no change.
    no_change = np.sqrt(np.mean(series.diff()[1 - SCORED :].to_numpy() ** 2))
    assert known < 0.5 * no_change
    assert unknown > 0.9 * no_change


@pytest.mark.parametrize(("keys", "moves"), [("", False), ("known_ahead = true", True)])
def test_later_values_move_a_forecast_only_if_known_ahead(tmp_path, keys, moves):
    series, driver = planted("weekly", False, 0)
    origin, changed = DATES["weekly"][-SCORED], driver.copy()
    changed[changed.index > origin] += 5
    clean, tampered = (
        backtest(feed_with(tmp_path / str(n), "weekly", "price", series, table, keys), origin)
        for n, table in enumerate([driver, changed])
    )
    assert len(clean) == 4 and clean.equals(tampered) != moves


@pytest.mark.parametrize(("models", "users"), [(MEMBERS, [MEMBERS[-1]]), (MEMBERS[:1], [])])
def test_each_driver_is_reported_as_used_or_unused(tmp_path, models, users):
    feed = feed_with(tmp_path, "weekly", "demand", *planted("weekly", False, 1), "")
    plan = live_plan(feed, today(), only=models)
    (facts,) = drivers = driver_use(plan, {name: one.fit for name, one in complete(plan).items()})
    assert (facts["name"], facts["used_by"]) == ("Walk", users)
    assert driver_warnings(drivers) == ([] if users else ["No model used these drivers: Walk."])
