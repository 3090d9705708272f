"""Recognises a file by its content, and hands it to its format's parser."""

import gzip
import io
import json
import re
import zlib
from functools import cache
from importlib import import_module
from pathlib import PurePath
from typing import Any

import pandas as pd

from fuelcast.common.publishers import PUBLISHERS
from fuelcast.definitions.catalogue import Catalogue, built_in
from fuelcast.definitions.own_dataset import OwnDataset
from fuelcast.parsing.text import decode
from fuelcast.parsing.workbook import WORKBOOK_SIGNATURES, DamagedWorkbook, as_csv, read_sheets
from fuelcast.sources.formats import eurostat
from fuelcast.sources.formats.complaints import complaint, is_web_page, queue_ticket
from fuelcast.sources.formats.delimited import find_grid
from fuelcast.sources.formats.own_table import read_own_file
from fuelcast.sources.formats.tables import Format
from fuelcast.sources.types import Download, Table, UnreadableFile, UnrecognisedFile
from fuelcast.sources.usual_names import dataset_named_by

_MAX_UNPACKED_BYTES = 500_000_000
_WORKBOOK_SUFFIXES = {".xls", ".xlsx"}
_DATA_SUFFIXES = _WORKBOOK_SUFFIXES | {".csv", ".tsv", ".json", ".gz"}
_OTHER_FILES = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"PAR1": "a Parquet file",
}
_WORKBOOK_PART = re.compile(rb"xl/work|W\0o\0r\0k\0b\0o\0o\0k\0")
_AGENCY_JSON = re.compile(r'"(response|realtime_start|observations)"')


def read_download(download: Download, catalogue: Catalogue | None = None) -> list[Table]:
    """The catalogued series in a file. Raises UnreadableFile or UnrecognisedFile, and no other."""
    catalogue = catalogue or built_in()
    if isinstance(own := catalogue.datasets.get(download.dataset or ""), OwnDataset):
        return [read_own_file(download, own)]
    try:
        tables = _read(download, catalogue)
        if download.dataset not in (None, *(table.dataset for table in tables)):
            raise UnrecognisedFile(f"a file of {tables[0].dataset}")
        return tables
    except UnrecognisedFile as error:
        if download.dataset is None:
            raise
        cause, dataset = f"{download.dataset} was asked for, but this is {error}", None
    except UnreadableFile as error:
        cause, dataset = str(error), error.dataset
    except DamagedWorkbook as error:
        cause, dataset = str(error), None
    except Exception as error:
        # Damage has more shapes than the parsers name, and none may end a whole ingest.
        cause, dataset = f"its structure is damaged ({type(error).__name__}: {error})", None
    raise UnreadableFile(
        f"{download.name} cannot be read: {cause.rstrip('.')}. Download it again.",
        download.dataset or dataset or dataset_named_by(download.name, catalogue),
    )


def read_eurostat_table(content: bytes) -> pd.DataFrame:
    """Any Eurostat SDMX-CSV or TSV: a column for each dimension, then period, value and flag."""
    grid = find_grid(
        decode(_unpacked(content)), lambda names: eurostat.is_eurostat(names, built_in())
    )
    if grid is None:
        raise UnrecognisedFile("not a Eurostat table in SDMX-CSV or TSV")
    return eurostat.observations(grid)


@cache
def _formats(container: str) -> list[Format]:
    """Every publisher's formats of this container, in the order in which they are tried."""
    names = (name for publisher in PUBLISHERS.values() for name in publisher.formats)
    modules = (import_module(f"fuelcast.sources.formats.{name}") for name in names)
    return [one for module in modules for one in module.FORMATS if one.container == container]


def _format_of(container: str, content: Any, catalogue: Catalogue) -> Format | None:
    return next((one for one in _formats(container) if one.fits(content, catalogue)), None)


def _read(download: Download, catalogue: Catalogue) -> list[Table]:
    content = _unpacked(download.content)
    if found := _format_of("bytes", content, catalogue):
        return found.read(content, catalogue)
    if content.startswith(WORKBOOK_SIGNATURES):
        if _suffix(download) in _WORKBOOK_SUFFIXES or _WORKBOOK_PART.search(content):
            return _read_workbook(content, download, catalogue)
        raise _no_agency_format(
            "an archive or Office document; unpack any data in it", download, catalogue
        )
    for signature, kind in _OTHER_FILES.items():
        if content.startswith(signature):
            raise _no_agency_format(kind, download, catalogue)
    return _read_text(decode(content), download, catalogue)


def _unpacked(content: bytes) -> bytes:
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(_MAX_UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise UnreadableFile(f"its gzip packing is cut off or corrupt ({error})") from None
    if len(unpacked) > _MAX_UNPACKED_BYTES:
        raise UnreadableFile(f"it unpacks to over {_MAX_UNPACKED_BYTES // 10**6} MB")
    return unpacked


def _read_workbook(content: bytes, download: Download, catalogue: Catalogue) -> list[Table]:
    book = read_sheets(content, "|".join(one.sheets for one in _formats("workbook")))
    if found := _format_of("workbook", book, catalogue):
        return found.read(book, catalogue)
    # An agency's CSV may have been saved again as a workbook.
    if tables := _read_delimited(as_csv(next(iter(book.values()), [])), catalogue):
        return tables
    raise _no_agency_format("a workbook in no agency's layout", download, catalogue)


def _read_text(text: str, download: Download, catalogue: Catalogue) -> list[Table]:
    start = text.lstrip()[:1]
    is_data_file = _is_named_as_data(download, catalogue)
    if is_web_page(text) and not (is_data_file or download.dataset):
        raise UnrecognisedFile("an HTML page")
    if said := complaint(text):
        raise UnreadableFile(f"in place of data the agency sent {said}")
    if queue_ticket(text):
        raise UnreadableFile("it is a ticket for Eurostat's queue, not the data")
    if not start and is_data_file:
        raise UnreadableFile("it is empty")
    if start == "{":
        return _read_json(text, download, catalogue)
    if tables := _read_delimited(text, catalogue):
        return tables
    if _suffix(download) in _WORKBOOK_SUFFIXES:
        raise UnreadableFile("it is named as a workbook, but is corrupt or something else")
    for layout in filter(None, (one.other_layout(text) for one in _formats("csv"))):
        raise _no_agency_format(layout, download, catalogue)
    kind = "a binary file" if "\0" in text else "text without the columns of any agency's table"
    raise _no_agency_format(kind if start else "an empty file", download, catalogue)


def _read_json(text: str, download: Download, catalogue: Catalogue) -> list[Table]:
    try:
        document = json.loads(text)
    except ValueError as error:
        if _suffix(download) in _DATA_SUFFIXES or _AGENCY_JSON.search(text):
            raise UnreadableFile(f"its JSON is cut off or corrupt ({error})") from None
        document = {}
    if found := _format_of("json", document, catalogue):
        return found.read(document, catalogue)
    if document.get("class") == "dataset":
        raise UnrecognisedFile("a JSON-stat table; fuelcast reads Eurostat's SDMX-CSV and TSV")
    raise UnrecognisedFile("JSON that holds no agency's observations")


def _read_delimited(text: str, catalogue: Catalogue) -> list[Table] | None:
    grid = find_grid(text, lambda names: _format_of("csv", names, catalogue) is not None)
    found = _format_of("csv", list(grid.cells), catalogue) if grid else None
    return found.read(grid, catalogue) if found else None


def _no_agency_format(
    kind: str, download: Download, catalogue: Catalogue
) -> UnreadableFile | UnrecognisedFile:
    """The error for a file in no known format: damaged if it is named as an agency's."""
    if _is_named_as_data(download, catalogue) and dataset_named_by(download.name, catalogue):
        return UnreadableFile(f"it has the name of an agency's file, but is {kind}")
    return UnrecognisedFile(kind)


def _is_named_as_data(download: Download, catalogue: Catalogue) -> bool:
    """Whether it has a data file's suffix. A zip must have the very name of a publisher's."""
    if _suffix(download) != ".zip":
        return _suffix(download) in _DATA_SUFFIXES
    names = (name for one in catalogue.by_series.values() for name in one.address.saved_as)
    return download.name in names


def _suffix(download: Download) -> str:
    return PurePath(download.name).suffix.lower()
