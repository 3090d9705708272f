"""crude_margin, on pump prices built from crude oil by known rules."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from fuelcast.models import steps
from fuelcast.models.contract import Refusal
from fuelcast.models.crude_margin import margin, passing_on
from fuelcast.models.crude_margin.crude import CrudeOutlook, daily
from fuelcast.models.crude_margin.model import CrudeMargin
from fuelcast.models.history import Driver, History, Kind, Role
from support.histories import (
    DAILY,
    MONTHLY,
    WEEKLY,
    earlier,
    forecast_given,
    forecast_of,
    trained,
    without,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

MODEL = CrudeMargin()
ORIGIN = pd.Timestamp("2019-06-03")


def weekly(
    weeks=520, barrels=1 / 42, rise=0.35, fall=0.35, season=0.1, seed=0, euros=False, areas=1
):
    """Prices that pass crude on, with a margin that peaks in July. Amounts scale with `barrels`."""
    random = np.random.default_rng(seed)
    days = pd.date_range(end=ORIGIN, periods=7 * (weeks + 30))
    crude = pd.Series(
        70 * np.exp(lfilter([1], [1, -0.999], random.normal(0, 0.015, len(days)))), days
    )
    rate = pd.Series(1.2 * np.exp(random.normal(0, 0.004, len(days)).cumsum()), days)
    cost = (crude / rate if euros else crude).resample("W-MON").mean()
    passed = [cost.iloc[0]]
    for price in cost.iloc[1:]:
        passed.append(passed[-1] + (rise if price > passed[-1] else fall) * (price - passed[-1]))
    summer = -np.cos(2 * np.pi * cost.index.day_of_year.to_numpy() / 365.25)
    gap = lfilter([1], [1, -0.92], random.normal(0, 0.012, (len(cost), areas)), axis=0)
    prices = barrels * (np.c_[passed] + 42 * (1.2 + season * np.c_[summer] + gap))
    values = pd.DataFrame(prices, cost.index, [f"area {n}" for n in range(areas)])[-weeks:]
    drivers = [Driver("brent", Role.CRUDE, DAILY, crude)]
    drivers += [Driver("euro", Role.EXCHANGE_RATE, DAILY, rate)] if euros else []
    return History(WEEKLY, Kind.PRICE, 26, values, tuple(values), tuple(drivers))


def monthly(history, readings=True):
    """The months up to May, with the first Monday of June if there are `readings`."""
    weeks = [
        Driver(f"weekly {name}", Role.EARLY_READING, WEEKLY, history.values[name], name)
        for name in history.locations
    ]
    values = history.values.resample("MS").mean()[1:-1]
    drivers = history.drivers + (tuple(weeks) if readings else ())
    return replace(history, frequency=MONTHLY, horizon=24, values=values, drivers=drivers)


def effect(history, dollars):
    """What so much more for a barrel adds to the first location, at each horizon."""
    fitted = trained(MODEL, history)
    given = {"crude": MODEL.assumptions(history, fitted)["crude"].path + dollars}
    return (
        forecast_given(MODEL, history, fitted, given).mean - MODEL.forecast(history, fitted).mean
    )[0]


def choice(history):
    return steps.select(MODEL, history)["area 0"]


SHAPES = {
    "weeks": weekly(areas=2),
    "months": monthly(weekly(areas=2)),
    "months alone": monthly(weekly(areas=2), readings=False),
}
each_shape = pytest.mark.parametrize("history", SHAPES.values(), ids=SHAPES)


@each_shape
def test_a_barrel_dearer_by_42_is_a_gallon_dearer_by_one_within_six_months(history):
    added = effect(history, 42)
    assert added[history.frequency.per_year // 2 - 1] == pytest.approx(1, abs=0.05)
    assert 0 < added[0] < 0.8
    assert (np.diff(added) > -1e-9).all()


@pytest.mark.parametrize("weeks", [104, 520])
@pytest.mark.parametrize(("unit", "barrels"), passing_on.CONVERSIONS.items())
def test_the_unit_is_found_from_the_data(unit, barrels, weeks):
    chosen = choice(weekly(weeks, barrels))
    assert chosen["conversion"] == unit
    assert chosen["pass_through"] == pytest.approx(barrels, rel=0.07)


def test_a_unit_that_no_conversion_fits_keeps_its_own_slope():
    chosen = choice(weekly(barrels=2 / 159))
    assert chosen["conversion"] is None
    assert chosen["pass_through"] == pytest.approx(2 / 159, rel=0.07)


def test_dollars_are_turned_into_the_targets_currency():
    history = weekly(barrels=1 / 159, euros=True)
    dollars_a_euro = history.drivers[1].values.iloc[-1]
    assert effect(history, 15.9)[-1] == pytest.approx(0.1 / dollars_a_euro, rel=0.05)
    assumed = MODEL.assumptions(history, trained(MODEL, history))["crude"]
    assert assumed.latest == history.drivers[0].values.iloc[-1]


@pytest.mark.parametrize(("rise", "fall"), [(0.2, 0.2), (0.6, 0.6), (0.6, 0.35)])
def test_the_speeds_are_recovered(rise, fall):
    history = weekly(rise=rise, fall=fall)
    assert (choice(history)["rise_speed"], choice(history)["fall_speed"]) == (rise, fall)
    assert effect(history, 20)[0] / -effect(history, -20)[0] == pytest.approx(rise / fall, rel=0.2)


def test_a_price_set_by_decree_does_not_follow_crude():
    history = weekly()
    decreed = replace(history, values=history.values * 0 + np.c_[np.repeat([2.9, 3.0], 260)])
    assert abs(effect(decreed, 42)).max() < 0.03
    np.testing.assert_allclose(forecast_of(MODEL, decreed).mean, 3, rtol=0.01)


def test_the_last_crude_listed_counts():
    history = weekly()
    other = replace(weekly(seed=1).drivers[0], name="wti")
    both = replace(history, drivers=(other, *history.drivers))
    assert MODEL.drivers_used(both, trained(MODEL, both)) == {"brent"}


def test_crude_published_after_the_origin_is_read():
    history = earlier(weekly(), 1)
    fitted, crude = trained(MODEL, history), history.drivers[0].values
    later = pd.Series(crude.iloc[-1] + 21, pd.date_range(crude.index[-1], periods=8)[1:])
    fresh = replace(
        history, drivers=(replace(history.drivers[0], values=pd.concat([crude, later])),)
    )
    moved = MODEL.forecast(fresh, fitted).mean - MODEL.forecast(history, fitted).mean
    assert moved[0, 0] == pytest.approx(0.35 * 21 / 42, rel=0.07)
    path = MODEL.assumptions(fresh, fitted)["crude"].path[0]
    assert np.isnan(path[0]) and np.isfinite(path[1:]).all()


@each_shape
def test_given_what_it_assumed_the_mean_is_the_same_and_the_band_narrower(history):
    fitted = trained(MODEL, history)
    given = {name: one.path for name, one in MODEL.assumptions(history, fitted).items()}
    own, sure = MODEL.forecast(history, fitted), forecast_given(MODEL, history, fitted, given)
    np.testing.assert_allclose(sure.mean, own.mean, rtol=1e-12)
    assert (np.ptp(sure.quantiles, axis=2) < np.ptp(own.quantiles, axis=2)).all()


def test_bands_hold_on_three_years_of_weeks_with_crude_given_and_without():
    inside = {"own": [], "given": []}
    for seed in range(40):
        whole = weekly(156 + 26, seed=seed, areas=3)
        history, outcome = earlier(whole, 26), whole.matrix()[-26:].T
        followed = whole.drivers[0].values.resample("W-MON").mean().to_numpy()[-26:]
        fitted = trained(MODEL, history)
        for name, given in {"own": {}, "given": {"crude": np.tile(followed, (3, 1))}}.items():
            quantiles = forecast_given(MODEL, history, fitted, given).quantiles
            inside[name].append((quantiles[..., 2] < outcome) & (outcome < quantiles[..., -3]))
    # They are widened for so short a history, as real margins need and these hardly do.
    for name, found in inside.items():
        assert 0.72 < np.mean(found) < 0.93, name


def test_a_tax_is_added_to_the_weeks_that_are_not_yet_published():
    history = SHAPES["months"]
    fitted = trained(MODEL, history)
    own, taxed = (
        forecast_given(MODEL, history, fitted, g) for g in ({}, {"tax": np.full((2, 24), 0.1)})
    )
    # One of June's four Mondays is out.
    expected = np.tile([0.075] + [0.1] * 23, (2, 1))
    np.testing.assert_allclose(taxed.mean - own.mean, expected)
    np.testing.assert_allclose(taxed.quantiles - own.quantiles, np.dstack([expected] * 9))


@each_shape
def test_the_components_add_up_and_the_season_is_the_true_one(history):
    fitted = trained(MODEL, history)
    parts, mean = MODEL.components(history, fitted), MODEL.forecast(history, fitted).mean
    assert list(parts) == ["crude", "margin", "season"]
    np.testing.assert_allclose(sum(parts.values()), mean - history.matrix()[-1][:, None])
    # From late spring to December the margin's season falls by about 0.17.
    december = 25 if history.frequency is WEEKLY else 6
    np.testing.assert_allclose(parts["season"][:, december], -0.16, atol=0.05)


def test_an_unusual_margin_returns_to_normal():
    history = weekly()
    fitted, values = trained(MODEL, history), history.values.copy()
    values.iloc[-1] += 0.5
    left = (
        MODEL.forecast(replace(history, values=values), fitted).mean
        - MODEL.forecast(history, fitted).mean
    )
    assert left[0, 0] > 0.44 and left[0, -1] < 0.2


def test_the_gap_at_the_origin_is_the_one_that_the_fit_saw():
    adjusted = np.random.default_rng(0).normal(size=(50, 2))
    adjusted[:30, 0] = np.nan
    np.testing.assert_allclose(margin.last_gap(adjusted, 12), margin.gaps(adjusted, 12)[-1])


def test_the_variance_of_crude_at_the_pump_is_that_of_simulated_paths():
    random = np.random.default_rng(0)
    outlook = CrudeOutlook(0, 70 * np.exp(0.045 * (np.arange(520) % 2)), 70, 0.3)
    logs = lfilter([1], [1, -np.exp(-0.3 / 52)], random.normal(0, 0.045, (20_000, 52)))
    simulated = lfilter([0.35], [1, -0.65], logs).var(axis=0)
    stated = outlook.variance(7 * np.arange(1, 53), np.array([0.35]))[0]
    np.testing.assert_allclose(stated, simulated, rtol=0.06)


def test_a_negative_crude_price_leaves_the_forecast_positive_and_finite():
    history = weekly()
    fitted, crude = trained(MODEL, history), history.drivers[0].values.copy()
    crude.iloc[-1] = -37
    shocked = replace(history, drivers=(replace(history.drivers[0], values=crude),))
    assert (steps.forecast(MODEL, shocked, fitted).quantiles > 0).all()


def test_a_monthly_file_with_its_own_column_of_crude_is_enough():
    history = monthly(weekly(160), readings=False)
    column = history.drivers[0].values.resample("MS").mean()[history.values.index]
    own = replace(history, drivers=(Driver("crude", Role.CRUDE, MONTHLY, column),))
    assert effect(own, 42)[5] == pytest.approx(1, abs=0.1)


def test_what_it_cannot_do_is_refused_with_the_reason():
    history = weekly()
    with pytest.raises(Refusal, match="driver of role crude"):
        trained(MODEL, without(history))
    young = replace(history.drivers[0], values=history.drivers[0].values[-60:])
    with pytest.raises(Refusal, match="too few periods in common with the driver brent"):
        trained(MODEL, replace(history, drivers=(young,)))
    with pytest.raises(Refusal, match="not temperature"):
        forecast_given(MODEL, history, trained(MODEL, history), {"temperature": np.zeros((1, 26))})


def test_crude_is_passed_on_as_by_a_linear_filter_and_faster_when_it_rises():
    crude = np.r_[np.nan, np.nan, 60 + np.random.default_rng(0).normal(size=50).cumsum()]
    speeds = np.array([0.2, 1.0])
    passed = passing_on.passed_on(crude[:, None], speeds, speeds)
    assert np.isnan(passed[:2]).all()
    for speed, column in zip(speeds, passed[2:].T, strict=True):
        filtered = crude[2] + lfilter([speed], [1, speed - 1], crude[2:] - crude[2])
        np.testing.assert_allclose(column, filtered)
    uneven = passing_on.passed_on(np.array([[10.0], [20], [5]]), np.array([0.5]), np.array([0.1]))
    assert uneven[:, 0].tolist() == [10, 15, 14]


@pytest.mark.parametrize(
    ("frequency", "dates", "expected"),
    [
        (DAILY, ["2024-01-26", "2024-02-01"], [np.nan, 1, 1, 2, 2]),
        (WEEKLY, ["2024-02-01", "2024-02-08"], [np.nan, 1, 1, 1, 2]),
        (MONTHLY, ["2024-01-01", "2024-02-01"], [1, 1, 1, 2, 2]),
    ],
)
def test_a_day_has_the_crude_of_the_period_that_holds_it(frequency, dates, expected):
    driver = Driver("crude", Role.CRUDE, frequency, pd.Series([1.0, 2], pd.DatetimeIndex(dates)))
    days = ["2024-01-25", "2024-01-26", "2024-01-31", "2024-02-01", "2024-02-02"]
    np.testing.assert_array_equal(daily(driver, np.array(days, "M8[D]").astype(int)), expected)
