"""Split text into cells, finding the separator."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from fuelcast.errors import UsageError
from fuelcast.userfiles import limits
from fuelcast.userfiles.dates import is_date
from fuelcast.userfiles.grid import Grid

# On a tie the earlier wins, as a comma may be part of a number.
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_DECLARATION = re.compile(r'"?sep=([\t;|,])"?[\t;|, ]*\n', re.IGNORECASE)
_SAMPLED_LINES = 40
_SAMPLED_CHARACTERS = 400


def split_text(text: str) -> Grid:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    limits.ROWS.check(text.count("\n"))
    if declared := _DECLARATION.match(text):
        separator, text = declared[1], "\n" + text[declared.end() :]
    else:
        separator = _likeliest_separator(text)
    limits.CELLS.check(text.count(separator))
    rows, lines = _rows(text, separator)
    widths = np.fromiter(map(len, rows), int, len(rows))
    return replace(Grid.of_rows(rows), lines=np.array(lines), separator=separator, widths=widths)


def _likeliest_separator(text: str) -> str:
    """The one under which the largest share of cells are dates and numbers."""
    lines = text.split("\n")
    step = max(1, len(lines) // _SAMPLED_LINES)
    sample = [line[:_SAMPLED_CHARACTERS] for line in lines[::step] if line.strip()]

    def tidiness(separator: str) -> float:
        rows = [next(_reader(line, separator)) for line in sample]
        split = [row for row in rows if len(row) > 1]
        if not split:
            return -1.0
        grid = Grid.of_rows(split)
        known = grid.words.is_number | np.array([is_date(cell) for cell in grid.words.text])
        share = known[grid.codes].sum() / max(1, np.count_nonzero(grid.codes))
        return float(share * len(split))

    return max(SEPARATORS, key=tidiness)


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _rows(text: str, separator: str) -> tuple[list[tuple[str, ...]], list[int]]:
    """Each record and the line on which it starts."""
    source = text.split("\n")
    # The extra line end makes a quote that is still open on the last line span two lines.
    ended = chain((line + "\n" for line in source), ["\n"])
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    rows, lines, done = [], [], 0
    try:
        for row in reader:
            if reader.line_num > done + 1:
                _check_quotes("\n".join(source[done : reader.line_num]), separator)
            rows.append(tuple(row))
            lines.append(done + 1)
            done = reader.line_num
    except csv.Error as error:
        raise UsageError(
            f"On line {done + 1} a cell never ends ({error}). Close or remove its quotation mark."
        ) from error
    return rows, lines


def _check_quotes(record: str, separator: str) -> None:
    """A record of several lines must be well quoted, or it may have swallowed other rows."""
    list(csv.reader(io.StringIO(record), delimiter=separator, skipinitialspace=True, strict=True))
