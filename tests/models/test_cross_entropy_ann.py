from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuelcast.models import steps
from fuelcast.models.contract import Refusal
from fuelcast.models.cross_entropy_ann.examples import adjusted_examples, period_means
from fuelcast.models.cross_entropy_ann.model import CrossEntropyAnn
from fuelcast.models.cross_entropy_ann.scaling import Range
from fuelcast.models.cross_entropy_ann.seasons import profile_and_growth
from fuelcast.models.cross_entropy_ann.training import descent
from fuelcast.models.history import Driver, Kind, Role
from support.histories import (
    MONTHLY,
    NEEDS_TENSORFLOW,
    WEEKLY,
    demand_history,
    earlier,
    forecast_of,
    history_of,
    replayed_errors,
    trained,
    without,
)

pytestmark = NEEDS_TENSORFLOW

MODEL = CrossEntropyAnn()
PROFILE = 0.1 * np.cos(2 * np.pi * np.arange(12) / 12)


def growing(months):
    """A noisy series that grows by 6% a year, and its next twelve months without the noise."""
    truth = 100 * np.exp(0.005 * np.arange(months + 12) + np.resize(PROFILE, months + 12))
    return truth[:months] * np.random.default_rng(0).lognormal(0, 0.004, months), truth[months:]


def with_readings(history, months):
    """Weekly readings that reach so many months past the origin, and the history they go with."""
    cut = earlier(history, months)
    return replace(cut, drivers=history.drivers_in(Role.EARLY_READING, location="area 0"))


def test_it_beats_the_seasonal_naive_with_no_driver():
    history = without(demand_history(periods=300))
    values = history.matrix()
    naive = np.abs(values[12:] - values[:-12])[-71:-11].mean()
    assert np.abs(replayed_errors(MODEL, history, 60)[..., 0]).mean() < 0.9 * naive


def test_early_readings_sharpen_the_months_they_cover():
    history = with_readings(demand_history(locations=1, periods=300), 2)
    assert MODEL.select(history)["area 0"]["lead"] == 2
    errors = [np.abs(replayed_errors(MODEL, x, 60)[..., :2]) for x in (history, without(history))]
    assert errors[0].mean() < 0.6 * errors[1].mean()


def test_a_forecast_survives_early_readings_that_come_late():
    history = with_readings(demand_history(locations=1), 2)
    late = tuple(replace(x, values=x.values[:-30]) for x in history.drivers)
    fitted = trained(MODEL, history)
    usual, delayed = (
        steps.forecast(MODEL, x, fitted).mean for x in (history, replace(history, drivers=late))
    )
    np.testing.assert_allclose(delayed, usual, rtol=0.1)


def test_an_example_holds_nothing_published_after_its_origin():
    history = with_readings(demand_history(locations=1), 2)
    slow = demand_history(locations=1).drivers_in(Role.PRICE, Role.VEHICLES)
    history = replace(history, drivers=history.drivers + slow)
    choice = MODEL.select(history)["area 0"]
    origin = np.array([len(history.values) - 41])
    then, later = (
        adjusted_examples(x, "area 0", choice, origin) for x in (earlier(history, 40), history)
    )
    assert np.isfinite(then.inputs).all()
    np.testing.assert_allclose(later.inputs, then.inputs)
    np.testing.assert_allclose(later.baseline, then.baseline)


def test_growth_is_forecast_beyond_anything_seen_in_training():
    values, truth = growing(150)
    mean = forecast_of(MODEL, history_of(values, kind=Kind.DEMAND)).mean[0]
    assert mean.max() > 1.03 * values.max()
    np.testing.assert_allclose(mean, truth, rtol=0.012)


def test_a_collapse_is_not_repeated_a_year_later():
    values, truth = growing(200)
    values[-11:-7] *= [0.85, 0.6, 0.75, 0.88]
    mean = forecast_of(MODEL, history_of(values, kind=Kind.DEMAND)).mean[0]
    np.testing.assert_allclose(mean, truth, rtol=0.015)


def test_the_profile_ignores_trend_a_late_start_and_a_shock():
    logs = 0.002 * np.arange(120) + np.tile(PROFILE, 10)
    logs[:17], logs[99] = np.nan, -1
    profile, growth = profile_and_growth(logs.reshape(1, 10, 12))
    np.testing.assert_allclose(profile[0], PROFILE, atol=0.003)
    assert growth[0] == pytest.approx(0.024, abs=0.001)


def test_weekly_readings_are_shared_between_months_by_their_days():
    history = history_of(np.ones(6))
    fridays = pd.date_range("2018-11-02", "2019-07-12", freq="7D")
    weekly = pd.Series(np.random.default_rng(0).uniform(1, 2, len(fridays)), fridays)
    daily = weekly.resample("D").bfill()
    found = period_means(Driver("supply", Role.EARLY_READING, WEEKLY, weekly), history, ahead=2)
    np.testing.assert_allclose(found[:-1], daily.resample("MS").mean()["2018-12":"2019-06"])
    assert np.isnan(found[-1])


def test_a_users_drivers_fill_the_blocks_that_no_role_fills():
    history = without(demand_history(locations=1))
    signed = pd.Series(np.sin(np.arange(200.0)), history.values.index)
    drivers = [Driver(name, Role.OTHER, MONTHLY, signed) for name in ("frost", "rain", "wind")]
    history = replace(history, drivers=tuple(drivers))
    choice = MODEL.select(history)["area 0"]
    assert (choice["price"], choice["registrations"]) == ("frost", "rain")
    assert np.isfinite(
        adjusted_examples(history, "area 0", choice, np.array([199])).inputs[:, -6:]
    ).all()


def test_refits_on_other_lengths_and_drivers_trace_no_new_graph():
    history = demand_history()
    trained(MODEL, history)
    traced = descent(MODEL.optimiser).experimental_get_tracing_count()
    trained(MODEL, without(earlier(history, 77)))
    assert descent(MODEL.optimiser).experimental_get_tracing_count() == traced


def test_a_horizon_as_long_as_the_history_is_refused():
    with pytest.raises(Refusal, match="shorten the horizon"):
        trained(MODEL, demand_history(periods=60, horizon=36))


@given(st.lists(st.integers(-1000, 1000), min_size=2, unique=True))
def test_the_studys_scale_runs_from_a_tenth_to_nine_tenths_and_back(numbers):
    values = np.array(numbers, float)[:, None]
    scale = Range.spanning(values, 1)
    scaled = scale.scaled(values)
    assert (scaled.min(), scaled.max()) == pytest.approx((0.1, 0.9))
    np.testing.assert_allclose(scale.restored(scaled), values, atol=1e-9)
