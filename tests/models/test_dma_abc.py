from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuelcast.models.contract import QUANTILES, Refusal
from fuelcast.models.dma_abc.averaging import run_filters
from fuelcast.models.dma_abc.model import STUDY, DmaAbc
from fuelcast.models.history import Driver, Kind, Role
from support.histories import (
    ANNUAL,
    MONTHLY,
    demand_history,
    forecast_of,
    history_of,
    replayed_errors,
    trained,
    without,
)

FIXED = DmaAbc(factors=(0.99, 0.99))
MEDIAN = QUANTILES.index(0.5)


def led_by_price(lead, published_lag=0, years=80):
    """Annual demand whose growth is -0.4 times that of the price `lead` years before."""
    random = np.random.default_rng(0)
    price, noise = random.normal(0, 0.1, (2, 80))
    growth = -0.4 * np.roll(price, lead) + random.normal(0, 0.005, 80)
    history = history_of(100 * np.exp(growth.cumsum()), ANNUAL, Kind.DEMAND)
    drivers = [
        Driver(name, role, ANNUAL, pd.Series(np.exp(x.cumsum()), history.values.index))
        for name, role, x in (("price", Role.PRICE, price), ("noise", Role.OTHER, noise))
    ]
    drivers = [replace(d, values=d.values.iloc[: years - published_lag]) for d in drivers]
    return replace(history, values=history.values.iloc[:years], drivers=tuple(drivers))


def test_paths_recover_the_elasticity_and_the_predictor_that_matters():
    history, model = led_by_price(lead=1), DmaAbc()
    paths = model.paths(history, trained(model, history))
    assert paths["period"].max() == ANNUAL.shift(history.origin, 1)
    last = paths.groupby(["quantity", "name"])["value"].last()
    assert last["elasticity", "price"] == pytest.approx(-0.4, abs=0.03)
    assert last["inclusion probability", "price"] > 0.95
    assert last["inclusion probability", "noise"] < 0.7
    factors = paths[paths["quantity"] == "forgetting factor"]
    assert factors["value"].between(0.9, 1).all()
    assert (factors.groupby("name")["value"].nunique() > 10).to_dict() == {
        "alpha": True,
        "lambda": True,
    }


def test_a_late_driver_helps_only_as_far_as_it_is_published():
    def error(lead):
        outcomes = led_by_price(lead).matrix()[65:, 0]
        histories = [led_by_price(lead, published_lag=2, years=n) for n in range(65, 80)]
        return np.abs([forecast_of(FIXED, h).mean[0, 0] for h in histories] / outcomes - 1).mean()

    assert error(lead=3) < 0.01 < 0.02 < error(lead=1)


def test_demand_grows_with_a_population_that_is_published_late():
    people = 1.03 ** np.arange(30)
    history = history_of(7 * people, ANNUAL, Kind.DEMAND)
    driver = Driver("people", Role.POPULATION, ANNUAL, pd.Series(people, history.values.index)[:-2])
    forecast = forecast_of(DmaAbc(), replace(history, drivers=(driver,)))
    assert forecast.mean[0] == pytest.approx(7 * 1.03 ** np.arange(30, 34), rel=1e-3)


def test_early_readings_improve_the_next_year():
    history = demand_history(ANNUAL, locations=1)
    history = replace(history, drivers=history.drivers_in(Role.EARLY_READING, location="area 0"))
    informed, blind = (
        np.square(replayed_errors(FIXED, h, 25)[..., 0]).mean() for h in (history, without(history))
    )
    assert informed < blind


def test_the_season_is_carried_into_monthly_forecasts():
    wave = 100 + 30 * np.cos(2 * np.pi * np.arange(132) / 12)
    noisy = wave[:120] * np.random.default_rng(0).lognormal(0, 0.005, 120)
    forecast = forecast_of(FIXED, history_of(noisy, MONTHLY, Kind.DEMAND))
    assert forecast.mean[0] == pytest.approx(wave[120:], rel=0.02)


@pytest.mark.parametrize("likeliest_only", [False, True])
def test_study_settings_regress_levels_on_lagged_levels_without_the_years_between(likeliest_only):
    history = led_by_price(lead=1)
    model = replace(STUDY, factors=(0.95, 0.99), likeliest_only=likeliest_only)
    logs = np.log(history.matrix()[:, 0])
    z = np.column_stack([np.ones(80), logs, *(np.log(d.values) for d in history.drivers)])
    rows = [*range(76), 79]
    track = run_filters(z[rows], np.append(logs[4:], np.nan), np.array([0.95, 0.99]), STUDY.priors)
    expected = (track.likeliest if likeliest_only else track.average)[-1]
    assert np.log(forecast_of(model, history).quantiles[0, 3, MEDIAN]) == pytest.approx(expected)


def test_selection_leaves_out_drivers_with_nothing_to_say():
    history = led_by_price(lead=1)
    index = history.values.index
    mute = [
        Driver(name, Role.OTHER, ANNUAL, values)
        for name, values in {
            "constant": pd.Series(1.0, index),
            "single": pd.Series(1.0, index[-1:]),
            "new": pd.Series([1.0, 3.0, 2.0], index[-3:]),
        }.items()
    ]
    selection = FIXED.select(replace(history, drivers=(*history.drivers, *mute)))
    assert selection == {"area 0": {"predictors": ["own lag", "price", "noise"], "models": 8}}


def test_more_drivers_than_the_limit_are_refused_and_not_taken_on_unasked():
    history = led_by_price(lead=1)
    crowd = replace(
        history, drivers=tuple(replace(history.drivers[1], name=str(n)) for n in range(16))
    )
    assert DmaAbc().suits(history)
    assert not DmaAbc().suits(crowd)
    with pytest.raises(Refusal, match=r"at most 16 predictors.*given 17"):
        DmaAbc().select(crowd)


def test_forgetting_factors_must_be_shares():
    with pytest.raises(ValueError, match="forgetting factors"):
        DmaAbc(factors=(0.99, 1.5))
