from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuelcast.common.periods import Frequency
from fuelcast.models.contract import Refusal
from fuelcast.models.demand import kernels
from fuelcast.models.demand.bank import LEVEL, Dynamics, bank_for
from fuelcast.models.demand.calendar import calendar_effects, day_edges
from fuelcast.models.demand.seasonal_level import SeasonalLevel
from fuelcast.models.demand.weather import weather_of
from fuelcast.models.history import Driver, Kind, Role
from support.histories import ANNUAL, MONTHLY, ORIGINS, QUARTERLY, forecast_of, history_of, trained

MODEL = SeasonalLevel()


def seasonal(periods, season=12, series=1, noise=0.02, growth=0.0, seed=0):
    """Noisy values, and the truth for one more year."""
    t = np.arange(periods + season)[:, None]
    truth = 100 * np.exp(0.3 * np.cos(2 * np.pi * t / season) + growth * t / season)
    errors = np.random.default_rng(seed).lognormal(0, noise, (periods, series))
    return truth[:periods] * errors, truth[periods:, 0]


def forecast(values, frequency=MONTHLY):
    return forecast_of(MODEL, history_of(values, frequency, Kind.DEMAND, frequency.per_year))


def heated(years=8, unpublished=0):
    """Demand of 40 + 0.2 a degree day, whose last four months were very cold."""
    index = history_of(np.ones(360)).values.index
    normal = 300 + 250 * np.cos(2 * np.pi * (index.month.to_numpy() - 2) / 12)
    degrees = normal * np.random.default_rng(0).lognormal(0, 0.1, len(index))
    degrees[-4:] = 1.5 * normal[-4:]
    published = pd.Series(degrees, index).iloc[: len(index) - unpublished]
    driver = Driver("heating", Role.DEGREE_DAYS, MONTHLY, published)
    use = 40 + 0.2 * degrees[-12 * years :]
    return history_of(use, MONTHLY, Kind.DEMAND, 12, [driver]), 40 + 0.2 * normal[-12:]


@pytest.mark.parametrize("frequency", [MONTHLY, QUARTERLY])
@pytest.mark.parametrize("growth", [0.0, 0.1])
def test_profile_and_trend_are_recovered(frequency, growth):
    season = frequency.per_year
    values, truth = seasonal(10 * season, season, noise=0.01, growth=growth)
    np.testing.assert_allclose(forecast(values, frequency).mean[0], truth, rtol=0.03)


def test_a_ramp_from_almost_nothing_is_not_taken_for_a_season():
    np.testing.assert_allclose(forecast(np.arange(1, 61)).mean[0, :6], np.arange(61, 67), rtol=0.1)


@pytest.mark.parametrize("row", [3, -10, -2])
def test_one_outlier_leaves_little_trace(row):
    values, truth = seasonal(72)
    values[row] *= 4
    np.testing.assert_allclose(forecast(values).mean[0], truth, rtol=0.08)


def test_a_drop_shared_by_all_series_is_followed_further_than_a_lone_one():
    values, truth = seasonal(72, series=12, noise=0.05)
    lone, shared = values.copy(), values.copy()
    lone[-4:, 0] *= 0.85
    shared[-4:] *= 0.85
    after_lone, after_shared = (np.mean(forecast(x).mean[0] / truth) for x in (lone, shared))
    assert after_shared == pytest.approx(0.85, abs=0.04)
    assert after_shared < after_lone


def test_a_published_cold_spell_is_not_carried_forward():
    history, at_normal_weather = heated()
    with_weather, blind = (
        np.abs(forecast_of(MODEL, one).mean[0] / at_normal_weather - 1).mean()
        for one in (history, replace(history, drivers=()))
    )
    assert with_weather < 0.03 < blind


def test_weather_is_an_effect_where_published_and_a_deviation_elsewhere():
    history, at_normal_weather = heated(unpublished=2)
    weather = weather_of(history, history.matrix(), np.array([True]))
    true_effect = np.log(history.matrix()[-4:-2, 0] / at_normal_weather[-4:-2])
    np.testing.assert_allclose(weather.effect[-16:-14, 0], true_effect, rtol=0.2)
    assert not weather.effect[-14:].any() and not weather.unpublished[:-14].any()
    assert (weather.unpublished[-14:-12] > 0.03**2).all()


def test_bands_cover_about_what_they_claim():
    values, _ = seasonal(96, series=40, noise=0.04)
    bands, outcome = forecast(values[:-12]).quantiles[:, :3], values[-12:-9].T
    assert 0.72 < np.mean((bands[..., 2] < outcome) & (outcome < bands[..., 6])) < 0.93


def test_a_plain_filter_equals_the_textbook_one():
    values = np.random.default_rng(1).normal(size=(20, 1))
    plain = Dynamics(level=(0.1,), transient=(0.5,), together=(0.0,), outlier_limit=np.inf)
    bank = bank_for(values, 4, np.zeros((4, 1)), np.array([False]), plain)
    state, covariance = bank.state[:, 0].copy(), bank.covariance[..., 0].copy()
    step = np.diag([1, 0.99**3, 0.6**3, *[1] * 7])
    step[0, 1] = 1
    for t, value in enumerate(values):
        seen = np.array([1, 0, 1, np.sin(t), 0, 0, *np.eye(4)[t % 4]])
        kernels.run(
            bank,
            seen[None],
            value[None],
            np.array([[0.6]]),
            np.zeros((1, 1, 0)),
            np.array([[True]]),
        )
        state, covariance = step @ state, step @ covariance @ step.T + bank.drift[..., 0]
        gain = covariance @ seen / (seen @ covariance @ seen + 0.6)
        state = state + gain * (value - seen @ state)
        covariance = covariance - np.outer(gain, seen @ covariance)
    np.testing.assert_allclose(bank.state[:, 0], state, atol=1e-9)
    np.testing.assert_allclose(bank.covariance[..., 0], covariance, atol=1e-9)


@pytest.mark.parametrize("together", [0.0, 0.3])
def test_series_learn_from_each_other_as_in_one_filter_of_them_all(together):
    random = np.random.default_rng(2)
    surprise, weather = random.normal(size=6), random.uniform(0, 0.4, (6, 3))
    plain = Dynamics(
        level=(0.1,), transient=(0.5,), together=(together,), outlier_limit=np.inf, run=0.0
    )
    bank = bank_for(np.zeros((8, 6)), 4, np.zeros((4, 6)), np.zeros(6, bool), plain)
    # Only the levels are uncertain, and only they are seen.
    bank.covariance[:], bank.drift[:] = 0, 0
    bank.covariance[LEVEL, LEVEL] = variances = random.uniform(0.25, 1, 6)
    seen = np.eye(1, len(bank.state), LEVEL)
    kernels.run(bank, seen, surprise[None], np.ones((1, 6)), weather[None], np.ones((1, 6), bool))

    states = np.sqrt(np.outer(variances, variances)) * (together + (1 - together) * np.eye(6))
    noises = np.zeros((6, 6)) if together else weather @ weather.T
    np.fill_diagonal(noises, 1)
    expected = states @ np.linalg.solve(states + noises, surprise)
    np.testing.assert_allclose(bank.state[LEVEL], expected)


def test_calendar_effects_follow_weekdays_and_leap_days():
    months = pd.date_range("2019-01-01", periods=48, freq="MS")
    effects = calendar_effects(day_edges(months, MONTHLY, 0))
    days = [pd.date_range(month, periods=month.days_in_month) for month in months]
    wave = [np.cos(2 * np.pi * one.day_of_week.to_numpy() / 7).sum() for one in days]
    assert np.linalg.lstsq(effects[:, :2], wave)[1] < 1e-12
    assert list(months[effects[:, 2] > 0]) == [pd.Timestamp("2020-02-01")]


def test_short_constant_and_signed_neighbours_do_no_harm():
    values, truth = seasonal(72, series=4)
    values[:-5, 1], values[:, 2], values[:, 3] = np.nan, 7, values[:, 3] - 100
    history = history_of(values, MONTHLY, Kind.DEMAND)
    result = forecast_of(MODEL, replace(history, locations=("area 0", "area 3")))
    np.testing.assert_allclose(result.mean, [truth, truth - 100], atol=6)


def test_annual_series_are_refused():
    with pytest.raises(Refusal, match="monthly and quarterly"):
        forecast(np.arange(1, 30), ANNUAL)


@settings(max_examples=5, deadline=None)
@given(st.floats(1e-3, 1e9), st.integers(24, 50), st.integers(0, 99))
def test_the_unit_makes_no_difference(unit, periods, seed):
    values, _ = seasonal(periods, seed=seed)
    expected = unit * forecast(values).quantiles
    np.testing.assert_allclose(forecast(unit * values).quantiles, expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("frequency", "published", "rule"),
    [
        (MONTHLY, "daily", "D"),
        (MONTHLY, "weekly", "W-MON"),
        (MONTHLY, "monthly", "MS"),
        (QUARTERLY, "quarterly", "QS"),
    ],
)
@pytest.mark.parametrize("location", [None, "area 0"])
def test_a_users_degree_days_of_any_frequency_foretell_the_cold(
    frequency, published, rule, location
):
    random, days = np.random.default_rng(0), pd.date_range("2012-01-01", "2020-12-31")
    spells = pd.Series(random.normal(0, 2, 108), days[days.day == 1]).reindex(days).ffill()
    cold = (8 + 8 * np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365) + spells).clip(lower=0)
    use = (100 + 10 * cold).resample(f"{frequency.months}MS").mean()
    bare = history_of(use[: ORIGINS[frequency]], frequency, Kind.DEMAND)
    values = cold.resample(rule).sum()
    driver = Driver("cold", Role.DEGREE_DAYS, Frequency(published), values, location, True)
    model, helped = SeasonalLevel(), replace(bare, drivers=(driver,))
    outcome = use.to_numpy()[len(bare.values) :][: bare.horizon]
    errors = [np.abs(forecast_of(model, h).mean[0] - outcome).mean() for h in (helped, bare)]
    assert errors[0] < 0.5 * errors[1]
    assert model.drivers_used(helped, trained(model, helped)) == {"cold"}
