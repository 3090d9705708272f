"""Stores filled directly from frames, for tests that are not about files or contracts."""

import pandas as pd

from fuelcast.common.home import Home
from fuelcast.common.settings import Settings
from fuelcast.simulator.world import published_values
from fuelcast.store.manifest import Store
from fuelcast.store.vintages import no_rows, with_absences, with_vintage
from fuelcast.targets.loading import load_feed
from support.built_in import CATALOGUE, SIMULATED
from support.simulated_tables import table_of

WEEKLY = "us-gasoline-price-weekly"
MONTHLY = "us-gasoline-price-monthly"
DEMAND = "us-gasoline-demand-monthly"
ANNUAL = "us-gasoline-demand-annual"
GAS = "eu-gas-demand-monthly"


def world_on(day):
    """Each dataset's values as published on `day`."""
    datasets = [dataset.id for dataset in SIMULATED.values() if not dataset.editions]
    return {dataset: published_values(dataset, pd.Timestamp(day)) for dataset in datasets}


def store_of(path, vintages):
    """`vintages` maps each day to the values, by dataset, of the files stamped that day."""
    home = Home(path)
    home.create()
    store = Store(home)
    for dataset in {dataset for files in vintages.values() for dataset in files}:
        rows, earlier = no_rows(), []
        for day, files in sorted(vintages.items()):
            if dataset in files:
                table = table_of(dataset, files[dataset])
                rows = with_vintage(rows, table, pd.Timestamp(day), None)
                rows = with_absences(rows, pd.Timestamp(day), SIMULATED[dataset].calendar, earlier)
                earlier.append((pd.Timestamp(day), lambda table=table: table))
        store.stage(dataset, rows, None)
    store.commit()
    return store


def feed_of(store, target, use_fred=True):
    return load_feed(store, CATALOGUE, target, Settings(use_fred=use_fred))
