"""An edition of EIA's Short-Term Energy Outlook: series in rows, months across."""

import re
from calendar import month_name

import pandas as pd

from fuelcast.definitions import calendars
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.parsing.workbook import Rows, Sheets
from fuelcast.sources import units
from fuelcast.sources.formats.dates import parse_dates, possible_days
from fuelcast.sources.formats.numbers import parse_numbers
from fuelcast.sources.formats.tables import Format, blaming, series_rows, tables_of
from fuelcast.sources.types import Table, UnreadableFile

_DATASET = "eia-outlook"
_SHEETS = {"MGRARUS": ("2tab", "4ctab"), "MGTCPUSX": ("4atab",), "DSRTUUS": ("2tab",)}
# An edition that lacks one of these still serves the other targets.
_OPTIONAL = {"DSRTUUS"}
_SHEET_NAMES = [sheet for sheets in _SHEETS.values() for sheet in sheets]
# Stated unit: the catalogue's unit, and what to multiply by.
_CONVERSIONS = {
    "cents per gallon": (units.USD_PER_GALLON, 0.01),
    "dollars per gallon": (units.USD_PER_GALLON, 1.0),
    "million barrels per day": (units.THOUSAND_BARRELS_A_DAY, 1000.0),
}
_EDITION = re.compile(rf"Energy Outlook\W+((?:{'|'.join(month_name[1:])}) \d{{4}})")
_UNIT = re.compile(r"\(([^()]* per [^()]*)\)")
# Only the start of the month's name counts: one edition has "Augutst".
_WRITTEN_DAY = re.compile(r"([A-Z][a-z]{2})[a-z]*\.? (\d{1,2}),? (\d{4})")
_HEADER_ROWS = 4


def is_outlook(book: Sheets, _: Catalogue) -> bool:
    return any(sheet in book for sheet in _SHEET_NAMES)


def read_outlook(book: Sheets, catalogue: Catalogue) -> list[Table]:
    with blaming(_DATASET):
        found = {series: place for series in _SHEETS if (place := _locate(book, series))}
        parts = [_read_row(key, *at) for key, at in found.items() if key in catalogue.by_series]
        released = _release_day(found["MGRARUS"][0], catalogue.datasets[_DATASET].calendar)
        return tables_of(catalogue, parts, "an Outlook edition", "edition", released)


def _locate(book: Sheets, series: str) -> tuple[Rows, int] | None:
    """Find a series' sheet and row. Since 2024 a price in dollars has `_$` after its id."""
    for sheet in _SHEETS[series]:
        rows = book.get(sheet, [])
        for number, row in enumerate(rows):
            if number >= _HEADER_ROWS and str(row[0]).strip().upper() in (series, f"{series}_$"):
                return rows, number
    if series in _OPTIONAL:
        return None
    raise UnreadableFile(f"this Outlook edition has no row {series}")


def _read_row(series: str, rows: Rows, number: int) -> pd.DataFrame:
    headings = (_UNIT.search(str(row[1])) for row in rows[number::-1])
    stated = next((heading[1].lower() for heading in headings if heading), "")
    if str(rows[number][0]).strip().endswith("_$"):
        stated = "dollars per gallon"
    if not stated:
        raise UnreadableFile(f"no heading gives the unit of {series}")
    unit, factor = _CONVERSIONS.get(stated, (stated, 1.0))
    months = _months(rows)
    values = parse_numbers(rows[number][column] for column in months) * factor
    return series_rows(series, parse_dates(months.values()), values.round(9), unit)


def _months(rows: Rows) -> dict[int, str]:
    """Each column's month. A year is written above its January only."""
    months, year = {}, ""
    for column, (above, month) in enumerate(zip(rows[2], rows[3], strict=True)):
        year = str(above).removesuffix(".0") or year
        if column >= 2 and month != "":
            months[column] = f"{month} {year}"
    if not months:
        raise UnreadableFile("this Outlook edition has no row of months")
    return months


def _release_day(rows: Rows, calendar: calendars.Calendar) -> pd.Timestamp:
    """The calendar's day for the edition or, if later, the release after its forecast date."""
    edition = _EDITION.search(" ".join(str(cell) for row in rows[:2] for cell in row))
    if not edition:
        raise UnreadableFile("its heading does not say which month's Outlook it is")
    month = parse_dates([edition[1]])
    closed = [day for day in _forecast_dates(rows) if day.replace(day=1) == month[0]]
    return max([*calendar(month), *calendars.outlook_after(pd.DatetimeIndex(closed))])


def _forecast_dates(rows: Rows) -> list[pd.Timestamp]:
    """The day under the label "Forecast date", which editions have had since 2022."""
    if not str(rows[2][0]).startswith("Forecast date"):
        return []
    written = _WRITTEN_DAY.search(str(rows[3][0]))
    return possible_days("{} {}, {}".format(*written.groups()) if written else rows[3][0])


FORMATS = [Format("workbook", is_outlook, read_outlook, "|".join(_SHEET_NAMES))]
