"""A home with a user's definitions and files, and its ingest without Prefect."""

import numpy as np
import pandas as pd

from fuelcast.common.home import Home
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import load_catalogue
from fuelcast.sources.connectors.session import Session
from fuelcast.store.intake import archive_dataset
from fuelcast.store.loading import load_new_files
from fuelcast.store.manifest import Store
from fuelcast.targets.loading import load_feed

DEPOTS = """
[datasets.depot-prices]
file = "prices.csv"
frequency = "weekly"
unit = "USD per gallon"
published_after_days = 1
lowest = 0.5
highest = 15

[targets.depot-price]
title = "Diesel at our depots"
kind = "price"
dataset = "depot-prices"
horizon = 8
issued = "thursday"

[[targets.depot-price.drivers]]
dataset = "eia-spot-daily"
series = ["RWTC", "RBRTE"]
role = "crude"
"""


def depot_prices(weeks=80, end="2025-06-30"):
    steps = np.random.default_rng(0).normal(0, 0.02, (weeks, 2))
    mondays = pd.date_range(end=end, periods=weeks, freq="W-MON")
    return pd.DataFrame(3 + steps.cumsum(axis=0), mondays, ["North", "South"]).round(3)


def define(path, text, **tables):
    """Write `text` as the home's definition, and each table beside it as NAME.csv."""
    home = Home(path)
    home.create()
    home.definitions.mkdir(exist_ok=True)
    (home.definitions / "own.toml").write_text(text)
    for name, table in tables.items():
        table.to_csv(home.definitions / f"{name}.csv", index_label="date")
    return home


def own_feed(home, target):
    """Ingest the user's files, and load the target."""
    catalogue, settings = load_catalogue(home).sound(), Settings(home=home.path)
    with home.writing():
        for dataset in catalogue.datasets.values():
            if getattr(dataset, "file", None):
                archive_dataset(Session(settings), catalogue, dataset)
        load_new_files(home, catalogue)
    store = Store(home)
    assert not any(verdict.quarantined for verdict in store.manifest.verdicts)
    return load_feed(store, catalogue, target, settings)
