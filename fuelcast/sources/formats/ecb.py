"""The history of the European Central Bank's reference rates: a zipped CSV, a column a currency."""

import io
import zipfile
import zlib

from fuelcast.definitions.catalogue import Catalogue
from fuelcast.sources import units
from fuelcast.sources.formats.dates import parse_dates
from fuelcast.sources.formats.delimited import Grid, find_grid
from fuelcast.sources.formats.numbers import parse_numbers
from fuelcast.sources.formats.tables import Format, blaming, series_rows, tables_of
from fuelcast.sources.types import Table, UnreadableFile

_DATASET = "ecb-rates-daily"
_MEMBER = "eurofxref-hist.csv"
_MAX_UNPACKED_BYTES = 50_000_000


def is_packed_rates(content: bytes, _: Catalogue) -> bool:
    """Recognise the zip, even if it is cut off, by the member that is named at its start."""
    return content.startswith(b"PK") and _MEMBER.encode() in content[:200]


def read_packed_rates(content: bytes, catalogue: Catalogue) -> list[Table]:
    with blaming(_DATASET):
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as packed:
                text = packed.open(packed.infolist()[0]).read(_MAX_UNPACKED_BYTES).decode()
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise UnreadableFile(f"its zip packing is cut off or corrupt ({error})") from None
        grid = find_grid(text.lstrip("\ufeff"), lambda names: names[0] == "date" and "usd" in names)
        if grid is None:
            raise UnreadableFile("it lacks the columns Date and USD")
        return read_rates(grid, catalogue)


def is_rates(names: list[str], _: Catalogue) -> bool:
    """Recognise the history by the Cypriot pound, which the day's file and users' tables lack."""
    return names[0] == "date" and {"usd", "jpy", "cyp"} <= set(names)


def read_rates(grid: Grid, catalogue: Catalogue) -> list[Table]:
    with blaming(_DATASET):
        days, parts = parse_dates(grid.cells["date"]), []
        for currency in grid.cells:
            if (series := f"euro.{currency.upper()}") in catalogue.by_series:
                rates = parse_numbers(grid.text(currency).replace("N/A", ""), grid.delimiter)
                parts.append(series_rows(series, days, rates, units.PER_EURO))
        return tables_of(catalogue, parts, "the euro's reference rates", "history")


FORMATS = [Format("bytes", is_packed_rates, read_packed_rates), Format("csv", is_rates, read_rates)]
