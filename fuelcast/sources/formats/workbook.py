"""Excel workbooks, old and new, as rows of cells."""

import csv
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from python_calamine import CalamineWorkbook

from fuelcast.sources.types import UnreadableFile

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
ZIP_SIGNATURE = b"PK\x03\x04"
MAX_UNPACKED_BYTES = 500_000_000

Rows = list[list[Any]]


class Workbook:
    """Parses a sheet only when it is asked for."""

    def __init__(self, content: bytes) -> None:
        with _reporting_damage():
            if content.startswith(ZIP_SIGNATURE):
                _refuse_oversized(content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.sheet_names: list[str] = self._book.sheet_names

    def rows(self, sheet: str) -> Rows:
        with _reporting_damage():
            return self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)

    def first_sheet_as_csv(self) -> str:
        text = io.StringIO()
        csv.writer(text).writerows(
            [int(cell) if type(cell) is float and cell.is_integer() else cell for cell in row]
            for sheet in self.sheet_names[:1]
            for row in self.rows(sheet)
        )
        return text.getvalue()


def _refuse_oversized(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB")


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust core is not an Exception.
        raise UnreadableFile(f"the workbook is cut off or corrupt ({error})") from None
