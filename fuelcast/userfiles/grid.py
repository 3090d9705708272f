"""A sheet of cells, whatever file it came from. Each distinct cell is interpreted once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fuelcast.parsing.numbers import number_readings
from fuelcast.userfiles import limits
from fuelcast.userfiles.names import tidy

# A float is a number that the file itself marks as one; everything else is text.
Cell = str | float


@dataclass(frozen=True)
class Words:
    """The distinct cells, with what each is worth under either decimal mark (NaN if nothing)."""

    text: np.ndarray
    with_point: np.ndarray
    with_comma: np.ndarray
    is_number: np.ndarray

    @classmethod
    def of(cls, cells: np.ndarray) -> "Words":
        typed = np.fromiter((type(cell) is float for cell in cells), bool, len(cells))
        numbers = cells[typed].astype(float)
        written = pc.utf8_trim_whitespace(pa.array(cells[~typed], pa.string()))
        text = np.empty(len(cells), object)
        text[typed] = pa.array(numbers).cast(pa.string()).to_numpy(zero_copy_only=False)
        text[~typed] = written.to_numpy(zero_copy_only=False)
        readings = np.empty((2, len(cells)))
        readings[:, typed] = np.where(np.isinf(numbers), np.nan, numbers)
        readings[:, ~typed] = number_readings(written)
        point, comma = readings
        return cls(text, point, comma, ~(np.isnan(point) & np.isnan(comma)))


@dataclass(frozen=True)
class CellGrid:
    """A table's cells. `codes` is rows by columns of positions in `words`; 0 is an empty cell."""

    codes: np.ndarray
    words: Words
    # Each row's number as the user's editor shows it.
    lines: np.ndarray
    # Text files only: the separator, and how many fields each row had.
    separator: str | None = None
    widths: np.ndarray | None = None

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[Cell]]) -> "CellGrid":
        widths = np.fromiter(map(len, rows), int, len(rows))
        width = int(widths.max(initial=0))
        limits.check_shape(len(rows), width)
        cells = np.full((len(rows), width), "", object)
        given = np.arange(width) < widths[:, None]
        cells[given] = np.fromiter(chain.from_iterable(rows), object, widths.sum())
        return cls.of_array(cells)

    @classmethod
    def of_array(cls, cells: np.ndarray) -> "CellGrid":
        found, distinct = pd.factorize(np.concatenate([np.array([""], object), cells.ravel()]))
        words = Words.of(distinct)
        codes = np.where((words.text != "")[found], found, 0)[1:].astype(np.int32)
        return cls(codes.reshape(cells.shape), words, np.arange(1, len(cells) + 1))

    def retyped(self, row: int, texts: dict[int, str]) -> "CellGrid":
        """The grid with other texts in these columns of one row."""
        added = Words.of(np.array(list(texts.values()), object))
        words = Words(
            *(np.append(old, vars(added)[name]) for name, old in vars(self.words).items())
        )
        codes = self.codes.copy()
        codes[row, list(texts)] = len(self.words.text) + np.arange(len(texts))
        return replace(self, codes=codes, words=words)

    def row_text(self, row: int) -> list[str]:
        return [tidy(text) for text in self.words.text[self.codes[row]]]

    def place(self, row: int) -> str:
        return f"{'line' if self.separator else 'row'} {self.lines[row]}"
