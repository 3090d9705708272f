"""Small parts and releases, made by the real assembly from cheap models."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from fuelcast.engine.plan import live_plan
from fuelcast.models.history import Kind
from fuelcast.releases.assembly import RunContext, assemble
from fuelcast.releases.parts import Contents
from fuelcast.targets.own_table import table_feed
from fuelcast.userfiles.reading import read_user_frame
from support.built_in import complete

WEEKLY = "us-gasoline-price-weekly"
AREAS = {"NUS": "United States", "SNY": "New York", "Y35NY": "New York City", "STX": "Texas"}


def part_of(values, kind=Kind.PRICE, horizon=4, models=("ensemble",), name="sample"):
    """`values` has a date index and a column for each series."""
    table = read_user_frame(values.rename_axis("date"))
    day = table.frequency.last_day(table.values.index[-1])
    feed = table_feed(table, name, horizon, kind)
    plan = live_plan(feed, day, models, ("no_change", "seasonal_naive", "pass_through"))
    return assemble(plan, complete(plan), RunContext(day, headline=models[0]))


def walks(names, periods, freq, start="2021-01-04"):
    steps = np.random.default_rng(0).normal(0, 0.02, (periods, len(names)))
    index = pd.date_range(start, periods=periods, freq=freq)
    return pd.DataFrame(3 + np.arange(len(names)) + steps.cumsum(axis=0), index, list(names))


@cache
def weekly_part(weeks=60):
    """Like the weekly price target. A shorter one is the same data, at an earlier date."""
    part = part_of(walks(AREAS, 60, "W-MON")[:weeks], name=WEEKLY)
    unit = "USD per gallon"
    forecasts = part.forecasts.assign(
        unit=unit, location_name=part.forecasts["location"].map(AREAS)
    )
    return changed(
        replace(part, forecasts=forecasts),
        title="US gasoline price, weekly",
        unit=unit,
        locations=AREAS,
        key=f"weeks-{weeks}",
        inputs={"eia-retail-weekly": {"credit": "U.S. Energy Information Administration"}},
    )


@cache
def seasonal_part():
    """Monthly demand with a strong season, growing by a tenth a year."""
    months = np.arange(48)
    demand = 1000 * 1.1 ** (months / 12) * (1 + 0.4 * np.cos(2 * np.pi * months / 12))
    index = pd.date_range("2018-03-01", periods=48, freq="MS")
    return part_of(pd.DataFrame({"Gas": demand}, index), Kind.DEMAND, horizon=14)


def changed(part, **facts):
    return replace(part, summary=replace(part.summary, **facts))


def with_failure(part, model="lasso_cnn", reason="ran out of memory"):
    facts = {"status": "failed", "reason": reason, "weights": []}
    return changed(part, models=part.summary.models | {model: facts})


def contents_of(*parts, **facts):
    day = parts[0].summary.as_of
    contents = Contents("20220221-abc123", f"{day}T12:00:00", day, False, False, list(parts), [])
    return replace(contents, **facts)
