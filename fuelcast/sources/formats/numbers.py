"""Cells to numbers, with either decimal mark. What could mean two things is refused."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from fuelcast.sources.types import UnreadableFile

# W is EIA's "withheld".
_MISSING = {"", ".", ":", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "w"}
_MISSING |= {"not available", "not applicable", "no data reported", "withheld"}
_SPACER = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_OTHER_MARK = {".": ",", ",": "."}
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(([1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}}|\d+)([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][-+]?\d{1,2})?",
        re.ASCII,
    )
    for mark, group in _OTHER_MARK.items()
}


def parse_numbers(cells: Iterable[Any], delimiter: str = ",", whole: bool = False) -> np.ndarray:
    """Read cells that share one decimal mark; a missing value becomes NaN.

    Where 1,438 could be read either way, `whole` (the agency publishes no fractions) and the
    file's `delimiter` decide.
    """
    cells = [cell if type(cell) is float else _tidy(cell) for cell in cells]
    texts = [cell for cell in cells if isinstance(cell, str)]
    mark = _decimal_mark(texts, delimiter, whole)
    group = _OTHER_MARK[mark]
    plain = (c.replace(group, "").replace(mark, ".") if isinstance(c, str) else c for c in cells)
    return np.array([float(cell) for cell in plain], dtype=float)


def _tidy(cell: Any) -> str | float:
    text = str(cell).strip()
    return np.nan if text.lower() in _MISSING else _SPACER.sub("", text).replace("−", "-")


def _decimal_mark(texts: list[str], delimiter: str, whole: bool) -> str:
    misfits = {
        mark: next((text for text in texts if not pattern.fullmatch(text)), None)
        for mark, pattern in _WRITTEN_WITH.items()
    }
    possible = [mark for mark, misfit in misfits.items() if misfit is None]
    if not possible:
        raise UnreadableFile(_why_not_numbers(texts, misfits))
    marked = [text for text in texts if not text.lstrip("+-").isdigit()]
    if len(possible) == 1 or not marked:
        return possible[0]
    seen = "," if any("," in text for text in marked) else "."
    as_served = seen == "." and delimiter != ";"
    if whole and not as_served:
        return _OTHER_MARK[seen]
    if not whole and (as_served or (delimiter != "," and len(marked) == len(texts))):
        return seen
    raise UnreadableFile(f"the mark in {marked[0]!r} could set off decimals or thousands")


def _why_not_numbers(texts: list[str], misfits: dict[str, str | None]) -> str:
    for text in texts:
        if not any(pattern.fullmatch(text) for pattern in _WRITTEN_WITH.values()):
            return f"it has the text {text[:40]!r} where a number belongs"
    return f"it mixes decimal commas and points ({misfits['.']!r} and {misfits[',']!r})"
