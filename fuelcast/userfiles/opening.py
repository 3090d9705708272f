"""Open a file as a grid, telling its format by its content and not by its name."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from fuelcast.common.errors import UsageError
from fuelcast.parsing.delimited import SEPARATORS
from fuelcast.parsing.text import encoding_of
from fuelcast.parsing.workbook import WORKBOOK_SIGNATURES
from fuelcast.userfiles import limits
from fuelcast.userfiles.delimited import split_text
from fuelcast.userfiles.frames import parquet_grid
from fuelcast.userfiles.grid import CellGrid
from fuelcast.userfiles.names import quoted
from fuelcast.userfiles.notes import Notes
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.remedies import NeedsFlags
from fuelcast.userfiles.sheets import sheet_grid

_PARQUET_SIGNATURE = re.compile(rb"PAR1[\x00-\x1f]")
_OTHER_FORMATS = {
    "compressed": re.compile(rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!"),
    "a PDF": re.compile(rb"%PDF"),
    "a web page or XML": re.compile(rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)"),
    "JSON": re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"'),
}
_CONTROL_CODE = re.compile(r"[\x01-\x08\x0e-\x19]")
_WINDOWS_CODE_PAGE = re.compile(r"cp125\d|cp874|cp9(32|49|50)|gb\w+|big5")
# Central European, Cyrillic, Arabic, Chinese, Japanese and Korean.
_CODE_PAGES = ("cp1250", "cp1251", "cp1256", "gbk", "cp932", "cp949")
_TELLING_LETTERS = 12
_HEAD = 4_000


def open_grid(content: bytes, options: ReadOptions, notes: Notes) -> CellGrid:
    limits.FILE_BYTES.check(len(content))
    grid = _format_grid(content, options, notes)
    if np.count_nonzero(grid.codes.any(axis=0)) != 1:
        return grid
    # A spreadsheet that expected another separator keeps each whole line in one cell.
    split = split_text("\n".join(grid.words.text[grid.codes.max(axis=1)]))
    if split.codes.shape[1] > 1:
        notes.append(f"Split the only column at its {SEPARATORS[split.separator or ',']}.")
    return split


def _format_grid(content: bytes, options: ReadOptions, notes: Notes) -> CellGrid:
    is_workbook = content.startswith(WORKBOOK_SIGNATURES)
    if options.encoding and (is_workbook or _PARQUET_SIGNATURE.match(content)):
        notes.no_effect("--encoding", "the file is not text")
    if is_workbook:
        return sheet_grid(content, options, notes)
    if options.sheet is not None:
        raise UsageError("The file is not an Excel workbook. Leave out --sheet.")
    if _PARQUET_SIGNATURE.match(content):
        notes.append("File: Parquet.")
        return parquet_grid(content)
    return _text_grid(content, options.encoding, notes)


def file_content(path: Path) -> bytes:
    try:
        limits.FILE_BYTES.check(path.stat().st_size)
        with path.open("rb") as file:
            return file.read(limits.FILE_BYTES.most + 1)  # a pipe does not know its size
    except OSError as error:
        raise UsageError(f"{error.strerror or error}. Check the path.") from error


def _text_grid(content: bytes, chosen: str | None, notes: Notes) -> CellGrid:
    for kind, signature in _OTHER_FORMATS.items():
        if signature.match(content[:_HEAD]):
            raise _not_a_table(kind)
    encoding = chosen or encoding_of(content)
    if not chosen and _is_damaged_utf8(content, encoding):
        encoding = "utf-8"
    text = _decoded(content, encoding)
    encoding = codecs.lookup(encoding).name
    # Digits leave zero bytes in UTF-16 and UTF-32, which are certain only then.
    is_guess = not chosen and encoding != "utf-8" and b"\0" not in content[:_HEAD]
    if is_guess and encoding != "cp1252":
        _check_guess(content, text, encoding)
    grid = split_text(text)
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


def _check_guess(content: bytes, text: str, encoding: str) -> None:
    """A word or two cannot tell Chinese from Korean, or one Cyrillic code page from another."""
    letters = [letter for letter in set(text) if not letter.isascii()]
    if len(letters) >= _TELLING_LETTERS and _WINDOWS_CODE_PAGE.fullmatch(encoding):
        return
    lines = enumerate(content.splitlines(), 1)
    number, line = next((each for each in lines if not each[1].isascii()), (1, b""))
    readings = {}
    for name in (*_CODE_PAGES, encoding):
        with suppress(UnicodeError):
            readings[name] = f"{quoted(line.decode(name))} as {name}"
    raise NeedsFlags(
        f"The file is not UTF-8, and its encoding is unclear: line {number} reads "
        f"{', '.join(readings.values())}. Save the file as UTF-8, or name the right one.",
        *({"encoding": name} for name in readings),
    )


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
        cause = f"On line {line} there are bytes that are not {encoding}."
        likely = encoding_of(content)
        if likely != encoding and not _is_damaged_utf8(content, likely):
            raise NeedsFlags(cause, {"encoding": likely}) from error
        raise UsageError(
            f"{cause} Retype the line and save the file as UTF-8, or if it is all in another "
            "encoding, name that with --encoding."
        ) from error
    return text.replace("\ufeff", "")


def _not_a_table(kind: str) -> UsageError:
    return UsageError(f"The file is {kind}. Save the table as CSV, TSV, Excel or Parquet.")
