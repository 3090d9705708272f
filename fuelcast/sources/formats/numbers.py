"""An agency's column of numbers: one decimal mark, and refused if it could mean two things."""

from collections.abc import Iterable
from itertools import compress
from typing import Any

import numpy as np

from fuelcast.parsing.numbers import is_missing, number_readings
from fuelcast.sources.types import UnreadableFile

_POINT, _COMMA = 0, 1
# More text than this is no slip, but a sign that the column is not what it was.
_MOST_STRAYS, _NUMBERS_PER_STRAY = 3, 10


def parse_numbers(cells: Iterable[Any], delimiter: str = ",", whole: bool = False) -> np.ndarray:
    """Read cells that share one decimal mark; a missing value becomes NaN.

    Where 1,438 could be read either way, `whole` (the agency publishes no fractions) and the
    file's `delimiter` decide. A stray text among many numbers becomes infinity, which no
    number reads as, and which `series_rows` turns into a flagged blank.
    """
    cells = list(cells)
    values = np.array([cell if type(cell) is float else np.nan for cell in cells])
    texts = {at: str(cell).strip() for at, cell in enumerate(cells) if type(cell) is not float}
    if texts := {at: text for at, text in texts.items() if not is_missing(text, strict=True)}:
        written = list(texts.values())
        readings = number_readings(written, strict=True)
        strays = np.isnan(readings).all(axis=0)
        numbers = np.isfinite(values).sum() + (~strays).sum()
        if strays.sum() > min(_MOST_STRAYS, numbers // _NUMBERS_PER_STRAY):
            text = written[strays.argmax()][:40]
            raise UnreadableFile(f"it has the text {text!r} where a number belongs")
        readings[:, strays] = np.inf
        values[list(texts)] = readings[_decimal_mark(written, readings, delimiter, whole)]
    return values


def _decimal_mark(texts: list[str], readings: np.ndarray, delimiter: str, whole: bool) -> int:
    misfits = np.isnan(readings)
    possible = np.flatnonzero(~misfits.any(axis=1))
    if not len(possible):
        with_comma, with_point = (texts[at] for at in misfits.argmax(axis=1))
        raise UnreadableFile(
            f"it mixes decimal commas and points ({with_comma!r} and {with_point!r})"
        )
    texts = list(compress(texts, ~np.isinf(readings[_POINT])))
    marked = [text for text in texts if "." in text or "," in text]
    if len(possible) == 1 or not marked:
        return int(possible[0])
    seen, other = (_COMMA, _POINT) if any("," in text for text in marked) else (_POINT, _COMMA)
    as_served = seen == _POINT and delimiter != ";"
    if whole and not as_served:
        return other
    if not whole and (as_served or (delimiter != "," and len(marked) == len(texts))):
        return seen
    raise UnreadableFile(f"the mark in {marked[0]!r} could set off decimals or thousands")
