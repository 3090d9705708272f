"""FRED's CSV download, and its API's observations with or without past vintages."""

from typing import Any

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.definitions.dataset import PublishedDataset
from fuelcast.sources import units
from fuelcast.sources.formats.dates import parse_dates
from fuelcast.sources.formats.delimited import Grid
from fuelcast.sources.formats.numbers import parse_numbers
from fuelcast.sources.formats.tables import Format, blaming, series_rows, tables_of
from fuelcast.sources.types import Table, UnreadableFile, UnrecognisedFile

STILL_CURRENT = "9999-12-31"


def _collected(catalogue: Catalogue) -> dict[str, tuple[str, PublishedDataset]]:
    """Each FRED series and its dataset, by its id in lower case."""
    return {s.lower(): (s, one) for one in catalogue.published_by("fred") for s in one.series}


def is_fred_csv(names: list[str], catalogue: Catalogue) -> bool:
    return "observation_date" in names or (
        "date" in names and not _collected(catalogue).keys().isdisjoint(names)
    )


def read_fred_csv(grid: Grid, catalogue: Catalogue) -> list[Table]:
    dates = "observation_date" if "observation_date" in grid.cells else "date"
    if len(grid.cells.columns) == 1:
        raise UnreadableFile("it lacks the column of values")
    parts, collected = [], _collected(catalogue)
    for name in filter(collected.__contains__, grid.cells):
        series, dataset = collected[name]
        with blaming(dataset.id):
            grid.refuse_cut_off_number()
            periods = parse_dates(grid.cells[dates])
            values = grid.numbers(name, whole=dataset.unit == units.THOUSANDS)
        _refuse_averages(periods, dataset)
        parts.append(series_rows(series, periods, values))
    return tables_of(catalogue, parts, "a FRED download", "fred-csv")


def is_observations(document: dict[str, Any], _: Catalogue) -> bool:
    return isinstance(document.get("observations"), list)


def read_observations(document: dict[str, Any], catalogue: Catalogue) -> list[Table]:
    """Read an API reply. FRED does not name the series in it, so the connector adds `series_id`."""
    collected, name = _collected(catalogue), (document.get("series_id") or "").lower()
    if name not in collected:
        raise UnrecognisedFile("a FRED API reply that names no series that fuelcast collects")
    series, dataset = collected[name]
    with blaming(dataset.id):
        cells = _complete_observations(document)
        rows = series_rows(series, parse_dates(cells["date"]), parse_numbers(cells["value"]))
        _refuse_averages(pd.DatetimeIndex(rows["period"]), dataset)
        start, end = document.get("realtime_start"), document.get("realtime_end")
        if start == end:
            stamp = parse_dates([start])[0] if start else None
            return tables_of(catalogue, [rows], "a FRED API reply", "fred-api", stamp)
        rows = _with_vintages(rows, cells)
        return tables_of(
            catalogue, [rows], "a FRED API reply", "fred-vintages", rows["vintage"].max()
        )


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


def _refuse_averages(periods: pd.DatetimeIndex, dataset: PublishedDataset) -> None:
    """Refuse the quarterly and annual averages that FRED serves under a monthly series' id."""
    coarse = periods.nunique() > 2 and (periods.month % 3 == 1).all()
    if coarse and dataset.frequency is Frequency.MONTHLY:
        raise UnrecognisedFile("a FRED download of quarterly or annual values, not monthly ones")


FORMATS = [
    Format("csv", is_fred_csv, read_fred_csv),
    Format("json", is_observations, read_observations),
]
