"""Delimited text to a grid of cells, whatever the delimiter and whatever lies above the header."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.parsing.delimited import SEPARATORS, BrokenRecord, records, split_line, unix_lines
from fuelcast.sources.formats.numbers import parse_numbers
from fuelcast.sources.types import UnreadableFile

_LINES_ABOVE_HEADER = 20
# Some spreadsheets leave out empty cells at the end of a row.
_USUALLY_EMPTY = {"obs_flag", "conf_status"}
_FOOTNOTE = re.compile(r"#.*|[^\d\s]\D{3,}\s.*")


@dataclass(frozen=True)
class Grid:
    """Text cells under lower-case column names."""

    cells: pd.DataFrame
    delimiter: str
    ends_in_line_break: bool

    def require(self, *columns: str) -> None:
        if missing := [name for name in columns if name not in self.cells]:
            raise UnreadableFile(f"it lacks the column {', '.join(missing)}")

    def text(self, column: str) -> pd.Series:
        return self.cells[column].str.strip()

    def numbers(self, column: str, whole: bool = False) -> np.ndarray:
        return parse_numbers(self.cells[column], self.delimiter, whole)

    def refuse_cut_off_number(self) -> None:
        """Refuse a file whose last number is shorter than those above it, and has no line break."""
        *before, last = self.cells.iloc[-13:, -1].str.strip().str.len()
        if not self.ends_in_line_break and last < min(filter(None, before), default=0):
            raise UnreadableFile("it is cut off in its last number")


def find_grid(text: str, is_header: Callable[[list[str]], bool]) -> Grid | None:
    """The table under the first line that `is_header` accepts; None if there is no such line."""
    text = unix_lines(text)
    start = 0
    for number, line in enumerate(text.split("\n", _LINES_ABOVE_HEADER)[:_LINES_ABOVE_HEADER]):
        splits = [(_names(line, delimiter), delimiter) for delimiter in SEPARATORS]
        # A header split at the wrong delimiter is one long name, so try the finest split first.
        for names, delimiter in sorted(splits, key=lambda split: -len(split[0])):
            if names and is_header(names):
                body = text[start + len(line) + 1 :]
                return _grid(names, body, delimiter, lines_above=number + 1)
        start += len(line) + 1
    return None


def _names(line: str, delimiter: str) -> list[str]:
    names = [cell.strip().lower() for cell in split_line(line[:100_000], delimiter)]
    while names and not names[-1]:
        names.pop()
    return names


def _grid(names: list[str], body: str, delimiter: str, lines_above: int) -> Grid:
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise UnreadableFile(f"it has two columns named {repeated[0]!r}")
    rows = _filled_rows(body, delimiter, lines_above)
    while rows and _is_footnote(rows[-1][1]):
        rows.pop()
    if not rows:
        raise UnreadableFile("it has a header and no rows")
    complete = body.endswith("\n")
    if not complete and len(rows[-1][1]) < len(names):
        raise UnreadableFile(f"it is cut off in line {rows[-1][0]}")
    cells = pd.DataFrame([_fitted(row, names, line) for line, row in rows], columns=names)
    return Grid(cells.loc[:, cells.columns != ""], delimiter, complete)


def _filled_rows(body: str, delimiter: str, lines_above: int) -> list[tuple[int, list[str]]]:
    try:
        rows = records(body, delimiter, strict=True)
        return [(lines_above + line, row) for line, row in rows if "".join(row).strip()]
    except BrokenRecord as error:
        line = lines_above + error.line
        raise UnreadableFile(f"it is cut off or damaged in line {line} ({error})") from None


def _is_footnote(row: list[str]) -> bool:
    return not any(row[1:]) and bool(_FOOTNOTE.fullmatch(row[0]))


def _fitted(row: list[str], names: list[str], line: int) -> list[str]:
    width = len(names)
    if "".join(row[width:]).strip() or not _USUALLY_EMPTY.issuperset(names[len(row) :]):
        raise UnreadableFile(
            f"line {line} is cut off or damaged: it has {len(row)} cells under {width} columns"
        )
    return row[:width] + [""] * (width - len(row))
