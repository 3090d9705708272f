"""Tables as the readers give them, made from simulated values without a file between."""

import pandas as pd

from fuelcast.simulator.world import published_values
from fuelcast.sources.folder import downloads_in
from fuelcast.sources.reading import read_download
from fuelcast.sources.types import Table
from support.built_in import DATASETS

TODAY = pd.Timestamp("2026-03-19")


def values_of(dataset_id):
    return published_values(dataset_id, TODAY)


def table_of(dataset_id, values, stamp=TODAY):
    rows = values.rename_axis("period").melt(var_name="series", ignore_index=False)
    rows = rows.dropna().reset_index()
    unit = rows["series"].map({name: DATASETS[dataset_id].unit_of(name) for name in values})
    return Table(dataset_id, "simulated", rows.assign(flag="", unit=unit), stamp)


def wide(table):
    return table.rows.pivot(index="period", columns="series", values="value")


def tables_in(folder):
    return [table for download in downloads_in(folder) for table in read_download(download)]
