"""Make the home with a user's own targets that the tests open, and record fuelcast's answers.

`home-7a11053.tar.xz` and `home-7a11053.json` were made by this script with commit 7a11053. They
stand for users' homes, so never make them again with later code.

The home holds two monthly releases of invented data: depots' prices that follow crude oil, sales
with a total and a driver, and one built-in target. Its definitions name their files by relative
paths. Prefect's database and the own targets' caches are left out, for their size.
"""

import json

import numpy as np
import pandas as pd
from making import FILES, HOME, command, save, tables, totals
from scipy.signal import lfilter

import fuelcast
from fuelcast.simulator.files import write_dataset
from fuelcast.simulator.world import published_values

PRICE, SALES, ANNUAL = "depot-price", "depot-sales", "us-gasoline-demand-annual"
SEDS = "eia-seds-annual"
MODELS = "crude_margin,seasonal_level,dynamic_regression"
FIRST, SECOND = "2025-06-05", "2025-07-03"
DEFINITIONS = """\
[datasets.depot-prices]
file = "prices.csv"
frequency = "monthly"
unit = "USD per gallon"
published_after_days = 1
lowest = 0.5
highest = 15
decimal = "comma"

[datasets.brent]
file = "brent.csv"
frequency = "weekly"
unit = "USD per barrel"

[datasets.depot-sales]
file = "sales.csv"
frequency = "monthly"
unit = "litres"
drivers = ["trucks"]

[targets.depot-price]
title = "Diesel at our depots"
kind = "price"
dataset = "depot-prices"

[[targets.depot-price.drivers]]
dataset = "brent"
role = "crude"

[targets.depot-sales]
title = "Sales of our depots"
kind = "demand"
dataset = "depot-sales"
horizon = 6

[targets.depot-sales.totals]
All = ["East", "West"]
"""
YEAR = {"start": "2025-05", "end": "2026-04"}
BUDGETS = [
    {"target": PRICE, "location": "Zürich", **YEAR, "volume": 1000, "above": 34_000},
    {"target": PRICE, "location": "South", "start": "2026", "end": "2026", "volume": 10},
    {"target": PRICE, "location": "South", **YEAR, "volume": 1000, "set": {"crude": "+20%"}},
    {"target": SALES, "location": "All", "start": "2025-07", "end": "2025-12"},
    {"target": ANNUAL, "start": "2025", "end": "2026"},
]
SCENARIOS = [
    {"target": PRICE, "set": {"crude": 100, "tax": "+0.10"}},
    {"target": SALES, "set": {"trucks": "+10"}},
]
PATHS = [{"target": PRICE, "horizon": 24}, {"target": SALES}, {"target": ANNUAL}]


def invented_tables():
    random = np.random.default_rng(0)
    weeks = pd.date_range("2018-01-01", "2025-06-30", freq="W-MON")
    shocks = lfilter([0.03], [1, -0.99], random.normal(size=len(weeks)))
    brent = pd.Series(70 * np.exp(shocks), weeks, name="Brent").round(2)
    cost = brent.ewm(alpha=0.4).mean().resample("MS").mean() / 42
    noise = random.normal(0, 0.02, (2, len(cost)))
    prices = pd.DataFrame({"Zürich": cost + 1.2 + noise[0], "South": cost + 1.0 + noise[1]})

    months = cost.index[-60:]
    trucks = pd.Series(100 + 2 * random.normal(size=60).cumsum(), months).round()
    season = 1 + 0.1 * np.cos(2 * np.pi * months.month / 12)
    east = (1000 + 20 * trucks) * season + random.normal(0, 15, 60)
    west = (500 + 10 * trucks) * season + random.normal(0, 15, 60)
    sales = pd.DataFrame({"East": east, "West": west}).round()
    return brent, prices.round(3), sales.assign(All=sales.sum(axis=1), trucks=trucks)


def write_files(brent, prices, sales):
    folder = HOME / "definitions"
    brent.to_csv(folder / "brent.csv", index_label="week")
    sales.to_csv(folder / "sales.csv", index_label="month", float_format="%.0f")
    prices.to_csv(
        folder / "prices.csv", index_label="month", sep=";", decimal=",", encoding="cp1252"
    )


def make():
    (HOME / "definitions").mkdir(parents=True)
    (HOME / "definitions" / "depots.toml").write_text(DEFINITIONS)
    day = pd.Timestamp(FIRST)
    write_dataset(FILES / "agency", SEDS, published_values(SEDS, day), day)
    run = ("run", "--from", FILES / "agency", "--target", PRICE, "--target", SALES)

    brent, prices, sales = invented_tables()
    preliminary = prices[:"2025-05"].copy()
    preliminary.loc["2025-05-01", "South"] += 0.02
    write_files(brent[:FIRST], preliminary.round(3), sales[:"2025-05"])
    command(f"{FIRST} 16:00", *run, "--target", ANNUAL, models=MODELS)
    write_files(brent, prices, sales)
    command(f"{SECOND} 16:00", *run, models=MODELS)


def record():
    def printed(*arguments):
        return json.loads(command(f"{SECOND} 17:00", *arguments, "--json"))

    def scenario(**question):
        table = fuelcast.scenario(**question, home=HOME)
        return totals(table, ["scenario", "location", "output_type"], "value")

    def paths(**question):
        table = fuelcast.read_paths(**question, home=HOME)
        # The sum of all paths would not notice a change in their order.
        return totals(table[table["output_type_id"].isin([1, 500])], keys, "value")

    releases, keys = printed("releases"), ["location", "output_type_id"]
    return {
        "releases": releases,
        **tables(releases, ["2024-06-06", FIRST, SECOND]),
        "status": printed("status"),
        "targets": [one for one in printed("targets") if not one["built_in"]],
        "budgets": [[one, fuelcast.budget(**one, home=HOME)] for one in BUDGETS],
        "scenarios": [[one, scenario(**one)] for one in SCENARIOS],
        "paths": [[one, paths(**one)] for one in PATHS],
    }


if __name__ == "__main__":
    make()
    save("home-7a11053", record(), lambda name: "/cache/" not in name or ANNUAL in name)
