"""FRED's CSV download, and its API's observations with or without past vintages."""

from typing import Any

import numpy as np
import pandas as pd

from fuelcast.sources import units
from fuelcast.sources.catalogue import DATASET_OF_SERIES, DATASETS
from fuelcast.sources.formats.dates import parse_dates
from fuelcast.sources.formats.delimited import Grid
from fuelcast.sources.formats.numbers import parse_numbers
from fuelcast.sources.formats.tables import blaming, series_rows, tables_of
from fuelcast.sources.types import Table, UnreadableFile, UnrecognisedFile

STILL_CURRENT = "9999-12-31"
_SERIES = {
    series.id.lower(): series
    for dataset in DATASETS.values()
    if dataset.agency == "fred"
    for series in dataset.series.values()
}


def is_fred_csv(names: list[str]) -> bool:
    return "observation_date" in names or ("date" in names and any(n in _SERIES for n in names))


def read_fred_csv(grid: Grid) -> list[Table]:
    dates = "observation_date" if "observation_date" in grid.cells else "date"
    if len(grid.cells.columns) == 1:
        raise UnreadableFile("it lacks the column of values")
    parts = []
    for name in filter(_SERIES.__contains__, grid.cells):
        series = _SERIES[name]
        with blaming(DATASET_OF_SERIES[series.id].id):
            grid.refuse_cut_off_number()
            periods = parse_dates(grid.cells[dates])
            values = grid.numbers(name, whole=series.unit == units.THOUSANDS)
        _refuse_averages(periods)
        parts.append(series_rows(series.id, periods, values))
    return tables_of(parts, "a FRED download", "fred-csv")


def is_observations(document: dict[str, Any]) -> bool:
    return isinstance(document.get("observations"), list)


def read_observations(document: dict[str, Any], asked_for: str | None) -> list[Table]:
    """FRED's reply does not name its series: the connector adds `series_id`."""
    series = document.get("series_id") or (asked_for or "").removeprefix("fred-")
    if series.lower() not in _SERIES:
        raise UnrecognisedFile("a FRED API reply that names no series that fuelcast collects")
    series = _SERIES[series.lower()].id
    with blaming(DATASET_OF_SERIES[series].id):
        cells = _complete_observations(document)
        rows = series_rows(series, parse_dates(cells["date"]), parse_numbers(cells["value"]))
        _refuse_averages(pd.DatetimeIndex(rows["period"]))
        start, end = document.get("realtime_start"), document.get("realtime_end")
        if start == end:
            stamp = parse_dates([start])[0] if start else None
            return tables_of([rows], "a FRED API reply", "fred-api", stamp)
        rows = _with_vintages(rows, cells)
        return tables_of([rows], "a FRED API reply", "fred-vintages", rows["vintage"].max())


def _complete_observations(document: dict[str, Any]) -> pd.DataFrame:
    cells = pd.DataFrame(document["observations"], dtype=object)
    if not {"date", "value"}.issubset(cells.columns):
        raise UnreadableFile("FRED's reply holds no dates and values")
    if len(cells) < int(document.get("count", 0)):
        raise UnreadableFile(f"it is cut off at {len(cells)} of {document['count']} rows")
    if document.get("units", "lin") != "lin":
        raise UnreadableFile(f"its values are transformed ({document['units']}), not levels")
    return cells


def _with_vintages(rows: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """Date each value by its first day in print, and add a blank where one was withdrawn."""
    rows = rows.assign(vintage=parse_dates(cells["realtime_start"]))
    ended = cells["realtime_end"] != STILL_CURRENT
    day_after = parse_dates(cells["realtime_end"][ended]) + pd.Timedelta(days=1)
    blanks = rows[ended].assign(value=np.nan, vintage=day_after)
    key = ["period", "vintage"]
    replaced = blanks.set_index(key).index.isin(rows.set_index(key).index)
    # A query for a closed span of time ends every value on its last day.
    withdrawn = ~replaced & (blanks["vintage"] <= rows["vintage"].max())
    return pd.concat([rows, blanks[withdrawn]])


def _refuse_averages(periods: pd.DatetimeIndex) -> None:
    """FRED serves quarterly and annual averages under the monthly series' own id."""
    if periods.nunique() > 2 and (periods.month % 3 == 1).all():
        raise UnrecognisedFile("a FRED download of quarterly or annual values, not monthly ones")
