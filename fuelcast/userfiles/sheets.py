"""Read the sheets of an Excel workbook as grids."""

import io
import re
import zipfile
import zlib

from python_calamine import SheetTypeEnum, SheetVisibleEnum

from fuelcast.errors import UsageError
from fuelcast.sources.formats.workbook import ZIP_SIGNATURE, Workbook
from fuelcast.userfiles import limits
from fuelcast.userfiles.frames import as_cell
from fuelcast.userfiles.grid import Grid
from fuelcast.userfiles.names import require, tidy

# Cells that hold something; one that is only formatted closes its own tag.
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d{1,12})["'][^>]*(?<!/)>""")


class Sheets(Workbook):
    def __init__(self, content: bytes) -> None:
        if content.startswith(ZIP_SIGNATURE):
            _check_archive(content)
        super().__init__(content)

    def candidates(self, wanted: str | None) -> list[str]:
        """The wanted sheet, by name or number, or else all that the user can see."""
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        if wanted is None:
            return [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible] or names
        numbered = {str(number): name for number, name in enumerate(names, 1)}
        if wanted not in names and str(wanted) in numbered:
            return [numbered[str(wanted)]]
        return [names[require(str(wanted), [tidy(name) for name in names], "--sheet")]]

    def grid(self, name: str) -> Grid:
        rows = self.rows(name)
        limits.check_shape(len(rows), max(map(len, rows), default=0))
        return Grid.of_rows([[as_cell(value) for value in row] for row in rows])


def _check_archive(content: bytes) -> None:
    """Refuse what would unpack to too much: calamine cannot be stopped once it has begun."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.UNPACKED_BYTES.check(sum(member.file_size for member in archive.infolist()))
            if "xl/workbook.xml" not in archive.namelist():
                raise UsageError(
                    "The file is a zip archive but no xlsx workbook. "
                    "Unpack it, or save the table as xlsx or CSV."
                )
            for member in archive.infolist():
                _check_extent(archive.read(member))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise UsageError(f"The workbook is damaged ({error}). Save it again.") from error


def _check_extent(xml: bytes) -> None:
    """One cell in the far corner of a sheet makes calamine allocate all the cells between."""
    letters, rows = set(), set()
    for cell in _CELL.finditer(xml):
        letters.add(cell[1])
        rows.add(cell[2])
    limits.check_shape(max(map(int, rows), default=0), max(map(_column, letters), default=0))


def _column(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(letters.upper()[:-5:-1]))
