"""Open a file as a grid, telling its format by its content and not by its name."""

import codecs
import re
from pathlib import Path

from fuelcast.errors import UsageError
from fuelcast.sources.formats.workbook import XLS_SIGNATURE, ZIP_SIGNATURE
from fuelcast.sources.text import encoding_of
from fuelcast.sources.types import UnreadableFile
from fuelcast.userfiles import limits
from fuelcast.userfiles.axis import find_dates
from fuelcast.userfiles.delimited import SEPARATORS, split_text
from fuelcast.userfiles.frames import parquet_grid
from fuelcast.userfiles.grid import Grid
from fuelcast.userfiles.names import listed, quoted
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.sheets import Sheets

_PARQUET_SIGNATURE = re.compile(rb"PAR1[\x00-\x1f]")
_OTHER_FORMATS = {
    "compressed": re.compile(rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!"),
    "a PDF": re.compile(rb"%PDF"),
    "a web page or XML": re.compile(rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)"),
    "JSON": re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"'),
}
_CONTROL_CODE = re.compile(r"[\x01-\x08\x0e-\x19]")
_HEAD = 4_000


def open_grid(path: Path, options: ReadOptions, notes: list[str]) -> Grid:
    content = _content(path)
    if content.startswith((XLS_SIGNATURE, ZIP_SIGNATURE)):
        try:
            return _sheet_grid(Sheets(content), options, notes)
        except UnreadableFile as error:
            raise UsageError(
                f"Excel file unreadable: {error}. Save it again, without a password."
            ) from error
    if options.sheet is not None:
        raise UsageError("The file is not an Excel workbook. Leave out --sheet.")
    if _PARQUET_SIGNATURE.match(content):
        notes.append("File: Parquet.")
        return parquet_grid(content)
    return _text_grid(content, options.encoding, notes)


def _content(path: Path) -> bytes:
    try:
        limits.FILE_BYTES.check(path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES.most + 1)  # a pipe does not know its size
    except OSError as error:
        raise UsageError(f"{error.strerror or error}. Check the path.") from error
    limits.FILE_BYTES.check(len(content))
    return content


def _sheet_grid(sheets: Sheets, options: ReadOptions, notes: list[str]) -> Grid:
    """The first sheet with a run of dates; a cover sheet has a few at most."""
    names = sheets.candidates(options.sheet)
    best, most = (Grid.of_rows([]), ""), -1
    for name in names:
        grid = sheets.grid(name)
        axis = find_dates(grid, options.date_column)
        dates = axis.merit.distinct if axis else 0
        if dates > most:
            best, most = (grid, name), dates
        if axis and axis.merit.regular and dates > 3:
            break
    grid, name = best
    others = listed(other for other in names if other != name)
    remark = f" (--sheet chooses among the others: {others})" if others else ""
    notes.append(f"File: Excel workbook, sheet {quoted(name)}{remark}.")
    return grid


def _text_grid(content: bytes, chosen: str | None, notes: list[str]) -> Grid:
    for kind, signature in _OTHER_FORMATS.items():
        if signature.match(content[:_HEAD]):
            raise _not_a_table(kind)
    encoding = chosen or encoding_of(content)
    if not chosen and _is_damaged_utf8(content, encoding):
        encoding = "utf-8"
    grid = split_text(_decoded(content, encoding))
    encoding = codecs.lookup(encoding).name
    is_guess = not chosen and not encoding.startswith("utf")
    remark = " (a guess: if names look wrong, give --encoding)" if is_guess else ""
    notes.append(
        f"File: text in {encoding}{remark}, separated by {SEPARATORS[grid.separator or ',']}."
    )
    return grid


def _is_damaged_utf8(content: bytes, encoding: str) -> bool:
    """With more sound accents than faults, a code page would garble the sound ones."""
    if encoding.startswith("utf"):
        return False
    text = content.decode("utf-8", errors="replace")
    faults = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * faults


def _decoded(content: bytes, encoding: str) -> str:
    try:
        if len(_CONTROL_CODE.findall(content[:_HEAD].decode(encoding, errors="replace"))) > 8:
            raise _not_a_table("binary")
        text = content.decode(encoding)
        text.encode()  # some codecs let through halves of characters
    except LookupError as error:
        raise UsageError(
            f"--encoding {quoted(encoding)} is unknown. Use a name like utf-8, utf-16 or cp1252."
        ) from error
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        raise UsageError(
            f"On line {line} there are bytes that are not {encoding}. Name the file's encoding "
            "with --encoding (such as cp1252), or retype the line and save it as UTF-8."
        ) from error
    return text.replace("\ufeff", "").rstrip("\x1a")


def _not_a_table(kind: str) -> UsageError:
    return UsageError(f"The file is {kind}. Save the table as CSV, TSV, Excel or Parquet.")
