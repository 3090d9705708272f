"""The general member: planted drivers, its arithmetic, and where it runs unasked."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from fuelcast.common.periods import day_numbers
from fuelcast.models.contract import Fitted
from fuelcast.models.dynamic_regression.design import Term
from fuelcast.models.dynamic_regression.model import DynamicRegression
from fuelcast.models.dynamic_regression.regressors import LEVEL, regressor
from fuelcast.models.dynamic_regression.stepwise import stepwise
from fuelcast.models.history import Driver, Kind, Role
from fuelcast.models.registry import MODELS
from support.histories import (
    ANNUAL,
    DAILY,
    MONTHLY,
    QUARTERLY,
    WEEKLY,
    awkward_drivers,
    earlier,
    forecast_of,
    history_of,
    planted_history,
    replayed_errors,
    synthetic_history,
    trained,
    without,
)

MODEL = DynamicRegression()
FREQUENCIES = (WEEKLY, MONTHLY, QUARTERLY, ANNUAL)
SHORT = {WEEKLY: 104, MONTHLY: 24, QUARTERLY: 16, ANNUAL: 15}
LONG = {WEEKLY: 110, MONTHLY: 72, QUARTERLY: 48, ANNUAL: 40}
ORIGINS = 6

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def error(model, history, horizons=2):
    return np.abs(replayed_errors(model, history, ORIGINS)[..., :horizons]).mean()


def best_without_drivers(history, horizons=2):
    """Among the members that are quick to fit."""
    members = ["no_change", "seasonal_naive", "ets", "pass_through", "seasonal_level"]
    bare = without(history)
    rivals = [MODEL, *(MODELS[name] for name in members if MODELS[name].suits(bare))]
    return min(error(model, bare, horizons) for model in rivals)


def last_outcomes(history):
    """The forecast from a horizon before the end, and what then happened."""
    past = earlier(history, history.horizon)
    return forecast_of(MODEL, past), history.matrix()[-history.horizon :].T


@pytest.mark.parametrize("frequency", FREQUENCIES)
@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize("local", [False, True])
def test_a_driver_that_leads_or_is_known_ahead_halves_the_error(frequency, kind, local):
    for timing in ({"lead": 2}, {"known_ahead": True}):
        history = planted_history(frequency, kind, local=local, periods=LONG[frequency], **timing)
        assert MODEL.suits(history)
        assert error(MODEL, history) < 0.5 * best_without_drivers(history)
        used = MODEL.drivers_used(history, trained(MODEL, history))
        assert used == {driver.name for driver in history.drivers}


@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_a_short_table_is_enough(frequency):
    errors = []
    for seed in range(4):
        history = planted_history(frequency, Kind.DEMAND, known_ahead=True, seed=seed)
        short = replace(history, values=history.values.iloc[-SHORT[frequency] - history.horizon :])
        pairs = map(last_outcomes, (short, without(short)))
        errors.append([np.abs(forecast.mean - outcome).mean() for forecast, outcome in pairs])
    helped, alone = np.mean(errors, axis=0)
    assert helped < 0.6 * alone


@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_noise_costs_little(frequency):
    histories = [
        planted_history(frequency, Kind.DEMAND, known_ahead=True, effect=0, seed=seed)
        for seed in range(4)
    ]
    misled = sum(error(MODEL, history) for history in histories)
    assert misled < 1.05 * sum(error(MODEL, without(history)) for history in histories)


@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_a_driver_that_only_moves_with_the_series_foretells_nothing(frequency):
    walks = np.random.default_rng(0).normal(size=(60, 6)).cumsum(axis=0)
    history = history_of(100 + walks, frequency)
    twins = [
        Driver(f"twin:{name}", Role.OTHER, frequency, 2 * column, name)
        for name, column in history.values.items()
    ]
    ratio = error(MODEL, replace(history, drivers=tuple(twins))) / error(
        MODELS["no_change"], history
    )
    assert 0.97 < ratio < 1.15


@pytest.mark.parametrize("timing", [{"known_ahead": True}, {"lead": 2}])
def test_bands_hold_their_share_of_outcomes(timing):
    inside = []
    for frequency, seed in product(FREQUENCIES, range(100, 112)):
        history = planted_history(
            frequency, Kind.PRICE, local=True, periods=60, seed=seed, **timing
        )
        forecast, outcome = last_outcomes(history)
        below = outcome[..., None] < forecast.quantiles
        inside.append((below[..., [6, 8]] & ~below[..., [2, 0]]).mean(axis=(0, 1)))
    of_80, of_95 = np.mean(inside, axis=0)
    assert of_80 == pytest.approx(0.8, abs=0.07)
    assert of_95 == pytest.approx(0.95, abs=0.04)


def test_a_first_ever_tax_is_passed_on_from_the_period_in_which_it_begins():
    history = without(planted_history(WEEKLY, Kind.PRICE, effect=0))
    days = pd.DatetimeIndex([history.values.index[0], history.origin + pd.Timedelta(days=15)])

    def forecast(rate):
        tax = Driver("duty", Role.TAX, DAILY, pd.Series([0, rate], days), known_ahead=True)
        return forecast_of(MODEL, replace(history, drivers=(tax,))).mean

    np.testing.assert_allclose(forecast(0.2) - forecast(0), [[0, 0] + [0.2] * 6] * 2, atol=1e-9)


def test_daily_temperature_acts_through_the_need_for_heating_and_for_cooling():
    random, days = np.random.default_rng(0), pd.date_range("2013-01-01", "2020-05-31")
    weather = lfilter([1], [1, -0.9], random.normal(0, 1.5, len(days)))
    degrees = pd.Series(13 - 13 * np.cos(2 * np.pi * days.day_of_year / 365) + weather, days)
    use = 100 + 8 * (15 - degrees).clip(lower=0) + 5 * (degrees - 22).clip(lower=0)
    months = use.resample("MS").mean().to_numpy()
    driver = Driver("air", Role.TEMPERATURE, DAILY, degrees, known_ahead=True)
    noisy = months[:-12] + random.normal(0, 0.3, len(months) - 12)
    history = history_of(noisy, MONTHLY, Kind.DEMAND, drivers=[driver])
    np.testing.assert_allclose(forecast_of(MODEL, history).mean[0], months[-12:], rtol=0.01)


def test_the_band_widens_where_a_plan_stops_short():
    history = planted_history(MONTHLY, Kind.DEMAND, known_ahead=True)
    (plan,) = history.drivers
    short = replace(history, drivers=(replace(plan, values=plan.values.iloc[:-9]),))
    whole, part = (np.ptp(forecast_of(MODEL, h).quantiles, axis=-1) for h in (history, short))
    np.testing.assert_allclose(part[:, :3], whole[:, :3], rtol=1e-6)
    assert (part[:, 3:] > 1.5 * whole[:, 3:]).all()


@pytest.mark.parametrize("frequency", FREQUENCIES)
@pytest.mark.parametrize("kind", Kind)
def test_awkward_drivers_on_the_shortest_table_give_a_sane_forecast(frequency, kind):
    history = synthetic_history(frequency, kind, locations=2, periods=SHORT[frequency])
    drivers = without(history).drivers + awkward_drivers(history)
    values = history.values.iloc[-MODEL.min_history(frequency) :]
    forecast = forecast_of(MODEL, replace(history, values=values, drivers=drivers))
    np.testing.assert_allclose(forecast.mean[:, 0], history.matrix()[-1], rtol=0.3)


def test_the_forecast_is_that_of_statsmodels_regression_with_arima_errors():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    random, count = np.random.default_rng(0), 140
    push = random.normal(size=count + 12)
    values = 50 + 30 * push[:count] + lfilter([1, -0.85], [1, -1.4, 0.4], random.normal(size=count))
    history = history_of(values)
    months = pd.date_range(history.values.index[0], periods=len(push), freq="MS")
    driver = Driver("push", Role.OTHER, MONTHLY, pd.Series(push, months), known_ahead=True)
    choice = {"ar": 0.4, "ma": 0.85, "fourier_terms": [], "drift": False, "taxes": []}
    choice["terms"] = [Term("push")._asdict()]
    fitted = Fitted(history.locations, {"area 0": choice}, {"floor": np.zeros(1)})
    ours = replace(MODEL, variance_half_life=1e9).forecast(
        replace(history, drivers=(driver,)), fitted
    )

    rival = SARIMAX(values, push[:count], order=(1, 1, 1))
    with rival.fix_params({"ar.L1": 0.4, "ma.L1": -0.85}):
        theirs = rival.fit(disp=False).get_forecast(12, exog=push[count:])
    np.testing.assert_allclose(ours.mean[0], theirs.predicted_mean, atol=0.01)
    # Ours also allows for what is estimated.
    widening = (ours.quantiles[0, :, -1] - ours.mean[0]) / 1.96 / theirs.se_mean
    assert ((widening > 1) & (widening < 1.15)).all()


def test_a_month_published_in_part_holds_the_last_value_for_the_rest():
    days = pd.date_range("2021-01-01", "2021-04-10")
    rate = Driver("rate", Role.TAX, DAILY, pd.Series(np.arange(100.0), days))
    edges = day_numbers(pd.date_range("2021-02-01", periods=5, freq="MS"))
    found = regressor(rate, LEVEL, edges)
    whole = rate.values.reindex(pd.date_range("2021-02-01", "2021-05-31")).ffill()
    np.testing.assert_allclose(found.values, whole.resample("MS").mean())
    # A random walk with steps of one: two days covary by the number of unknown steps they share.
    unknown = (whole.index - days[-1]).days.to_numpy().clip(0)
    shares = pd.get_dummies(whole.index.month, dtype=float).pipe(lambda x: x / x.sum()).to_numpy()
    expected = shares.T @ np.minimum.outer(unknown, unknown) @ shares
    np.testing.assert_allclose(found.errors @ found.errors.T, expected, atol=1e-9)


def test_no_single_change_improves_on_the_stepwise_choice():
    tables, penalties = np.random.default_rng(0).normal(size=(8, 30, 7)), np.arange(1.0, 7)
    tables[..., -1] += tables[..., 1] + tables[..., 4]

    def criterion(table, kept):
        residuals = (
            table[:, -1]
            - table[:, :-1][:, kept] @ (np.linalg.lstsq(table[:, :-1][:, kept], table[:, -1])[0])
        )
        return 30 * np.log(residuals @ residuals) + penalties[kept].sum() * 30 / (28 - kept.sum())

    for table, kept, found in zip(tables, *stepwise(tables, penalties, start=3), strict=True):
        assert found == pytest.approx(criterion(table, kept))
        assert all(found <= criterion(table, kept ^ flip) for flip in np.eye(6, dtype=bool))


@pytest.mark.parametrize(
    ("frequency", "kind", "role", "options", "suits"),
    [
        (WEEKLY, Kind.PRICE, Role.SPOT, {}, False),
        (WEEKLY, Kind.PRICE, Role.SPOT, {"location": "area 0"}, True),
        (WEEKLY, Kind.PRICE, Role.CRUDE, {"known_ahead": True}, True),
        (WEEKLY, Kind.PRICE, Role.TAX, {}, True),
        (ANNUAL, Kind.PRICE, Role.CRUDE, {}, True),
        (WEEKLY, Kind.DEMAND, Role.DEGREE_DAYS, {}, True),
        (MONTHLY, Kind.DEMAND, Role.DEGREE_DAYS, {}, False),
        (MONTHLY, Kind.DEMAND, Role.TEMPERATURE, {}, True),
        (MONTHLY, Kind.DEMAND, Role.POPULATION, {}, True),
        (QUARTERLY, Kind.DEMAND, Role.OTHER, {}, True),
    ],
)
def test_it_runs_unasked_where_no_specialised_member_is_built_for_a_driver(
    frequency, kind, role, options, suits
):
    history = history_of(np.ones((3, 2)), frequency, kind)
    driver = Driver("x", role, DAILY, pd.Series(dtype=float), **options)
    assert not MODEL.suits(history)
    assert MODEL.suits(replace(history, drivers=(driver,))) is suits
