"""Eurostat's SDMX-CSV (one value a row) and TSV (periods across), for any of its tables."""

import re

import numpy as np
import pandas as pd

from fuelcast.definitions.catalogue import Catalogue
from fuelcast.definitions.dataset import Address
from fuelcast.sources.formats.dates import parse_dates, possible_days
from fuelcast.sources.formats.delimited import Grid
from fuelcast.sources.formats.numbers import parse_numbers
from fuelcast.sources.formats.tables import Format, blaming, series_rows, tables_of
from fuelcast.sources.types import Table, UnreadableFile

_SDMX_COLUMNS = {"dataflow", "last update", "time_period", "obs_value", "obs_flag"}
_NOT_DIMENSIONS = _SDMX_COLUMNS | {"conf_status", "structure", "structure_id", "structure_name"}
_TSV_CORNER = re.compile(r"(.+)\\time(_period)?")
_VALUE_AND_FLAGS = r"(?s)^\s*(?P<value>.*?)(?:(?:\s+|(?<=:))(?P<flag>[a-z]{1,4}|@C))?\s*$"
_STAMP_AS_SERVED = re.compile(r"\d\d/\d\d/\d\d \d\d:\d\d:\d\d")


def is_eurostat(names: list[str], _: Catalogue) -> bool:
    is_tsv = len(names) > 1 and bool(_TSV_CORNER.fullmatch(names[0]))
    return is_tsv or len(_SDMX_COLUMNS.intersection(names)) >= 2


def observations(grid: Grid) -> pd.DataFrame:
    """A column of codes for each dimension, then period, value and flag."""
    return _parsed(_as_text(grid), grid.delimiter).replace({"value": {np.inf: np.nan}})


def read_eurostat(grid: Grid, catalogue: Catalogue) -> list[Table]:
    cells, parts = _as_text(grid), []
    for dataset in catalogue.published_by("eurostat"):
        with blaming(dataset.id):
            chosen = _select(cells, dataset.address)
            if chosen.empty:
                continue
            rows = _parsed(chosen, grid.delimiter)
        rows["series"] = rows["geo"].map({dataset.location_of(s): s for s in dataset.series})
        rows = rows.dropna(subset="series")
        parts.append(series_rows(*(rows[c] for c in ("series", "period", "value", "unit", "flag"))))
    countries = cells["geo"].unique() if "geo" in cells else []
    layout = f"eurostat-{countries[0]}" if len(countries) == 1 else "eurostat"
    newest = max((part["period"].max() for part in parts if len(part)), default=None)
    stamp = None if newest is None else _last_update(grid, newest)
    return tables_of(catalogue, parts, "a Eurostat table", layout, stamp)


def _as_text(grid: Grid) -> pd.DataFrame:
    if corner := _TSV_CORNER.fullmatch(grid.cells.columns[0]):
        return _unpivot(grid, corner[1].split(","))
    grid.require("time_period", "obs_value")
    # With labels switched on, a code reads "AT:Austria".
    cells = {
        name: grid.text(name).str.replace(r":.*", "", regex=True)
        for name in grid.cells
        if name not in _NOT_DIMENSIONS
    }
    flags = grid.text("obs_flag") if "obs_flag" in grid.cells else ""
    return pd.DataFrame(
        cells | {"period": grid.text("time_period"), "value": grid.text("obs_value"), "flag": flags}
    )


def _unpivot(grid: Grid, dimensions: list[str]) -> pd.DataFrame:
    corner, *periods = grid.cells.columns
    keys = grid.text(corner).str.split(",")
    if (keys.str.len() != len(dimensions)).any():
        raise UnreadableFile(f"a row's key does not have the parts {', '.join(dimensions)}")
    # As served, a space follows every value, flagged or not.
    *before, last = grid.cells[periods[-1]].str.contains(" ")
    if not grid.ends_in_line_break and before and all(before) and not last:
        raise UnreadableFile("it is cut off in its last number")
    cells = pd.DataFrame(np.repeat(keys.tolist(), len(periods), axis=0), columns=dimensions)
    cells["period"] = np.tile(periods, len(keys))
    values = pd.Series(grid.cells[periods].to_numpy().ravel()).str.extract(_VALUE_AND_FLAGS)
    return cells.join(values.fillna(""))


def _parsed(cells: pd.DataFrame, delimiter: str) -> pd.DataFrame:
    periods, values = parse_dates(cells["period"]), parse_numbers(cells["value"], delimiter)
    return cells.assign(period=periods, value=values)


def _select(cells: pd.DataFrame, where: Address) -> pd.DataFrame:
    subject = {name: code for name, code in where.codes.items() if name not in ("freq", "unit")}
    if not set(subject).issubset(cells.columns):
        return cells.iloc[:0]
    for name, code in where.codes.items():
        if name in cells and name != "unit":
            cells = cells[cells[name] == code]
    if cells.empty:
        return cells
    if missing := [name for name in ("unit", "geo") if name not in cells]:
        raise UnreadableFile(f"it lacks the column {', '.join(missing)}")
    # Other units beside ours, or in one country's extract, were asked for: leave them out.
    # Otherwise the table's unit has changed, and its contract must see that.
    several_units = (cells.groupby(["geo", "period"])["unit"].nunique() > 1).any()
    if several_units or cells["geo"].nunique() == 1:
        return cells[cells["unit"] == where.codes.get("unit")]
    return cells


def _last_update(grid: Grid, newest: pd.Timestamp) -> pd.Timestamp | None:
    if "last update" not in grid.cells:
        return None
    stamps = [text for text in grid.text("last update").unique() if text]
    return max((_update_day(text, newest) for text in stamps), default=None)


def _update_day(text: str, newest: pd.Timestamp) -> pd.Timestamp:
    days = possible_days(text)
    if not days:
        raise UnreadableFile(f"its LAST UPDATE, {text[:40]!r}, is not a date")
    if _STAMP_AS_SERVED.fullmatch(text):
        return days[0]
    # A spreadsheet may have put the month first; an update follows its newest month closely.
    return next((day for day in days if 0 <= (day - newest).days <= 183), days[0])


FORMATS = [Format("csv", is_eurostat, read_eurostat)]
