"""Seeded synthetic histories of every frequency, with drivers that really drive them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from fuelcast.common.periods import Frequency
from fuelcast.models import steps
from fuelcast.models.history import Driver, History, Kind, Role
from fuelcast.models.optimisers import BeeColony, WhalePod
from fuelcast.models.registry import MODELS

DAILY, WEEKLY, MONTHLY, QUARTERLY, ANNUAL = Frequency
PERIODS = {WEEKLY: 420, MONTHLY: 200, QUARTERLY: 90, ANNUAL: 50}
HORIZONS = {WEEKLY: 8, MONTHLY: 12, QUARTERLY: 6, ANNUAL: 4}
ORIGINS = {
    WEEKLY: pd.Timestamp("2019-06-03"),
    MONTHLY: pd.Timestamp("2019-05-01"),
    QUARTERLY: pd.Timestamp("2019-01-01"),
    ANNUAL: pd.Timestamp("2018-01-01"),
}
# Yearly growth of the slow drivers of demand.
GROWTH = {
    Role.PRICE: 0.03,
    Role.INCOME: 0.05,
    Role.POPULATION: 0.01,
    Role.DEFLATOR: 0.025,
    Role.VEHICLES: 0.015,
    Role.LICENSED_DRIVERS: 0.012,
    Role.FUEL_ECONOMY: 0.008,
    Role.ROAD_MILES: 0.003,
}
LESS_EFFORT = {
    "cross_entropy_ann": {"seeds": 5},
    "dma_abc": {"colony": BeeColony(bees=2, cycles=1)},
    "lasso_cnn": {"epochs": 5, "seeds": 2},
    "pooled_network": {"networks": 2, "batches": 24},
    "woa_lasso": {"pod": WhalePod(whales=10, rounds=5)},
}
# One test process loads TensorFlow, and compiles each graph once.
NEEDS_TENSORFLOW = pytest.mark.xdist_group("tensorflow")


def history_of(values, frequency=MONTHLY, kind=Kind.PRICE, horizon=None, drivers=()):
    """A history of the given numbers: one series, or periods by series."""
    table = np.asarray(values, dtype=float).reshape(len(values), -1)
    names = tuple(f"area {number}" for number in range(table.shape[1]))
    frame = pd.DataFrame(table, _calendar(frequency, len(table)), list(names))
    return History(frequency, kind, horizon or HORIZONS[frequency], frame, names, tuple(drivers))


@cache
def price_history(frequency=WEEKLY, locations=4, periods=None, horizon=None, seed=0):
    """Retail prices that follow one of two daily spot markets, with a lag.

    Even-numbered areas follow "spot 0" and odd ones "spot 1". Drivers: two SPOT and a CRUDE, and
    for slower frequencies a DEFLATOR and a weekly EARLY_READING that runs a week past the origin.
    """
    random = np.random.default_rng(seed)
    index, days = _calendars(frequency, periods)
    crude = lfilter([1], [1, -0.999], random.normal(0, 0.012, len(days)))
    cracks = lfilter([1], [1, -0.97], random.normal(0, 0.012, (len(days), 2)), axis=0)
    spot = 2 * np.exp(crude[:, None] + cracks + 0.04 * _season(days)[:, None])
    passed = 2 + lfilter([0.07], [1, -0.93], spot - 2, axis=0)[:, np.arange(locations) % 2]
    local = lfilter([1], [1, -0.95], random.normal(0, 0.003, passed.shape), axis=0)
    retail = pd.DataFrame(passed + local + 0.6 + 0.05 * np.arange(locations), days)
    mondays = retail[days.day_of_week == 0]
    history = history_of(_means(mondays, frequency, index), frequency, Kind.PRICE, horizon)
    markets = pd.DataFrame(np.column_stack([spot, 60 * np.exp(crude)]), days)[days.day_of_week < 5]
    drivers = [
        Driver("spot 0", Role.SPOT, DAILY, markets[0]),
        Driver("spot 1", Role.SPOT, DAILY, markets[1]),
        Driver("crude", Role.CRUDE, DAILY, markets[2]),
    ]
    if frequency is not WEEKLY:
        drivers.append(_trending(Role.DEFLATOR, MONTHLY, index[0], days[-40], random))
        drivers += [
            Driver(f"weekly {name}", Role.EARLY_READING, WEEKLY, mondays[column], name)
            for column, name in enumerate(history.locations)
        ]
    groups = {name: ("region", "city")[n % 2] for n, name in enumerate(history.locations)}
    return replace(history, drivers=tuple(drivers), groups=groups)


@cache
def demand_history(frequency=MONTHLY, locations=2, periods=None, horizon=None, seed=0):
    """Seasonal demand with a wandering level, and a driver in every role that demand can have."""
    random = np.random.default_rng(seed)
    index, days = _calendars(frequency, periods)
    shape = (len(days), locations)
    cold = _season(days)[:, None] + lfilter([1], [1, -0.9], random.normal(0, 0.1, shape), axis=0)
    level = np.cumsum(random.normal(3e-5, 1e-3, shape), axis=0)
    daily = pd.DataFrame(1000 * (1 + np.arange(locations)) * np.exp(level + 0.15 * cold), days)
    weekly = daily.rolling(7, min_periods=1).mean()[days.day_of_week == 0]
    values = _means(weekly if frequency is WEEKLY else daily, frequency, index)
    history = history_of(values, frequency, Kind.DEMAND, horizon)
    slow = ANNUAL if frequency is ANNUAL else MONTHLY
    drivers = [_trending(role, slow, index[0], index[-1], random) for role in GROWTH]
    heating = pd.DataFrame(np.maximum(200 + 200 * cold, 0), days).resample("MS").mean()[:-3]
    for column, name in enumerate(history.locations):
        drivers.append(Driver(f"heating {name}", Role.DEGREE_DAYS, MONTHLY, heating[column], name))
        if frequency is not WEEKLY:
            reading = weekly[column] * random.lognormal(0, 0.01, len(weekly))
            drivers.append(Driver(f"weekly {name}", Role.EARLY_READING, WEEKLY, reading, name))
    return replace(history, drivers=tuple(drivers))


def planted_history(
    frequency, kind, lead=0, known_ahead=False, local=False, effect=1.0, periods=None, seed=0
):
    """Two seasonal series with a wandering level, each moved by a driver `lead` periods earlier.

    The driver, "push", is centred on zero and has role OTHER. It ends at the origin or, if it is
    known ahead, at the last period forecast.
    """
    random = np.random.default_rng(seed)
    count, horizon = periods or PERIODS[frequency], HORIZONS[frequency]
    index = _calendar(frequency, count)
    shocks = random.normal(size=(lead + count + horizon, 2))
    push = lfilter([1], [1, -0.5], shocks if local else shocks[:, [0, 0]], axis=0)
    level = random.normal(0, 0.006, (count, 2)).cumsum(axis=0) + random.normal(0, 0.006, (count, 2))
    usual, swing = (3, 0.02) if kind is Kind.PRICE else (1000, 0.15)
    logs = level + swing * _season(index)[:, None] + 0.04 * effect * push[:count]
    history = history_of(usual * np.exp(logs), frequency, kind)
    days = frequency.span(frequency.shift(index[0], -lead), frequency.shift(index[-1], horizon))
    table = pd.DataFrame(push, days, history.locations)[: None if known_ahead else -horizon]
    scopes = {f"push:{name}": name for name in table} if local else {"push": None}
    drivers = [
        Driver(name, Role.OTHER, frequency, table[scope or "area 0"], scope, known_ahead)
        for name, scope in scopes.items()
    ]
    return replace(history, drivers=tuple(drivers))


def awkward_drivers(history):
    """Drivers as users bring them: signed, mostly zero, constant, late, slow and known ahead."""
    random, frequency = np.random.default_rng(1), history.frequency
    first, location = history.values.index[0], history.locations[0]
    last = frequency.shift(history.origin, history.horizon)
    days, own = DAILY.span(first, history.origin), frequency.span(first, last)
    years = ANNUAL.span(first, ANNUAL.shift(history.origin, -1))
    warmth = pd.Series(8 - 12 * _season(days) + random.normal(0, 3, len(days)), days)
    flag = pd.Series(random.random(len(own)) < 0.1, own, float)
    tax = pd.Series(np.where(np.arange(len(own)) < len(own) - 2, 0, 0.05), own)
    rate = pd.Series(random.lognormal(0, 0.1, len(years)), years)
    return (
        Driver("warmth", Role.TEMPERATURE, DAILY, warmth),
        Driver(f"flag:{location}", Role.OTHER, frequency, flag, location, known_ahead=True),
        Driver("tax", Role.TAX, frequency, tax, known_ahead=True),
        Driver("rate", Role.EXCHANGE_RATE, ANNUAL, rate.iloc[-4:]),
        Driver("nothing", Role.OTHER, frequency, 0 * flag[: history.origin]),
        Driver("future", Role.OTHER, frequency, 1 + flag.iloc[-1:], known_ahead=True),
    )


def synthetic_history(frequency, kind, **options):
    return (price_history if kind is Kind.PRICE else demand_history)(frequency, **options)


def earlier(history, periods):
    """The history as it stood so many periods before; drivers keep their lead on the origin."""
    values = history.values.iloc[: len(history.values) - periods]
    back = history.origin - values.index[-1]

    def cut(driver):
        if driver.frequency is history.frequency and driver.role is Role.OTHER:
            return driver.values[: driver.frequency.shift(driver.values.index[-1], -periods)]
        return driver.values[: driver.values.index[-1] - back]

    drivers = [replace(driver, values=cut(driver)) for driver in history.drivers]
    return replace(history, values=values, drivers=tuple(d for d in drivers if len(d.values)))


def without(history, *roles):
    """The history without drivers in these roles; with no roles, as a user's file gives it."""
    if not roles:
        return replace(history, drivers=(), groups={})
    return replace(history, drivers=tuple(d for d in history.drivers if d.role not in roles))


def quick(name):
    """The model with a shorter search or less training."""
    return replace(MODELS[name], **LESS_EFFORT.get(name, {}))


def trained(model, history):
    return steps.train(model, history, steps.select(model, history))


def forecast_given(model, history, fitted, scenario):
    (forecast,) = model.forecasts_given(history, fitted, [scenario])
    return forecast


def forecast_of(model, history):
    """Select, fit and forecast at the history's origin."""
    return steps.forecast(model, history, trained(model, history))


def replayed_errors(model, history, origins):
    """Errors (origins by locations by horizons) of one fit, over the last origins with outcomes."""
    first = origins + history.horizon - 1
    fitted = trained(model, earlier(history, first))
    errors = []
    for back in range(first, history.horizon - 1, -1):
        outcome = history.matrix()[-back:][: history.horizon].T
        errors.append(steps.forecast(model, earlier(history, back), fitted).mean - outcome)
    return np.array(errors)


def _calendar(frequency, periods):
    origin = ORIGINS[frequency]
    return frequency.span(frequency.shift(origin, 1 - periods), origin)


def _calendars(frequency, periods):
    """The target's periods, and the days from before the first to the issue date."""
    index = _calendar(frequency, periods or PERIODS[frequency])
    lead = pd.Timedelta(days=1 if frequency is WEEKLY else 7)
    return index, DAILY.span(index[0] - pd.Timedelta(days=60), frequency.last_day(index[-1]) + lead)


def _means(table, frequency, index):
    if frequency is WEEKLY:
        return table.loc[index]
    rule = {MONTHLY: "MS", QUARTERLY: "QS", ANNUAL: "YS"}[frequency]
    return table.resample(rule).mean().loc[index]


def _season(days):
    return np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365.25)


def _trending(role, frequency, first, last, random):
    index = frequency.span(first, last)
    growth = random.normal(
        GROWTH[role] / frequency.per_year, GROWTH[role] / frequency.per_year**0.5, len(index)
    )
    return Driver(role.value, role, frequency, pd.Series(100 * np.exp(np.cumsum(growth)), index))
