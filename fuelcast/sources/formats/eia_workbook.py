"""EIA's petroleum workbooks: a Contents sheet, then Data sheets with a series in each column."""

import re
from typing import Any

import pandas as pd

from fuelcast.common.periods import Frequency
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.parsing.workbook import Rows, Sheets
from fuelcast.sources.formats.dates import parse_dates, possible_days
from fuelcast.sources.formats.numbers import parse_numbers
from fuelcast.sources.formats.tables import Format, blaming, series_rows, tables_of
from fuelcast.sources.types import Table, UnreadableFile

_DATA_SHEET = re.compile(r"Data \d+")
PETROLEUM_SHEETS = f"Contents|{_DATA_SHEET.pattern}"
_UNIT = re.compile(r"\s*\(([^()]*)\)\s*$")


def is_petroleum_workbook(book: Sheets, _: Catalogue) -> bool:
    return "Contents" in book and any(map(_DATA_SHEET.fullmatch, book))


def read_petroleum_workbook(book: Sheets, catalogue: Catalogue) -> list[Table]:
    contents = [filled for row in book["Contents"] if (filled := [c for c in row if c != ""])]
    beside = {str(row[0]).strip(): row[1:] for row in contents}
    parts = []
    for sheet in filter(_DATA_SHEET.fullmatch, book):
        parts += _read_sheet(
            sheet, book[sheet], _stated_frequency(beside.get(sheet, [])), catalogue
        )
    # The title under "Workbook Contents" outlives the loss of a column or a sheet.
    title = _UNIT.sub("", str(contents[1][0])).strip() if len(contents) > 1 else "untitled"
    return tables_of(catalogue, parts, f"an EIA workbook ({title})", title, _release_day(beside))


def _stated_frequency(description: list[Any]) -> str | None:
    """A sheet's frequency: the same ids head weekly, monthly and four-week averages."""
    words = (str(cell).strip().lower() for cell in description)
    return next((word for word in words if word in {*Frequency, "4-week"}), None)


def _release_day(beside: dict[str, list[Any]]) -> pd.Timestamp | None:
    cells = beside.get("Release Date:")
    if not cells:
        return None
    days = possible_days(cells[0])
    if not days:
        raise UnreadableFile(f"its release date, {cells[0]!r}, is not a date")
    return days[-1]  # month first


def _read_sheet(
    sheet: str, rows: Rows, frequency: str | None, catalogue: Catalogue
) -> list[pd.DataFrame]:
    if len(rows) < 3 or str(rows[1][0]).strip() != "Sourcekey":
        raise UnreadableFile(f"its sheet {sheet!r} lacks the Sourcekey row of series ids")
    parts = []
    for column, series in enumerate(str(cell).strip() for cell in rows[1]):
        dataset, heading = catalogue.by_series.get(series), str(rows[2][column])
        if not dataset or frequency not in (None, dataset.frequency) or "4-Week" in heading:
            continue
        dated = [row for row in rows[3:] if row[0] != "" or row[column] != ""]
        with blaming(dataset.id):
            periods = _periods([row[0] for row in dated], dataset.frequency)
            values = parse_numbers(row[column] for row in dated)
        unit = _UNIT.search(heading)
        parts.append(series_rows(series, periods, values, unit[1] if unit else ""))
    return parts


def _periods(cells: list[Any], frequency: Frequency) -> pd.DatetimeIndex:
    days = parse_dates(cells)
    # Monthly rows are dated the 15th.
    return days.to_period("M").to_timestamp() if frequency is Frequency.MONTHLY else days


FORMATS = [Format("workbook", is_petroleum_workbook, read_petroleum_workbook, PETROLEUM_SHEETS)]
