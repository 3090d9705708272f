"""Each row's date as one text, also where the year and its parts have columns of their own."""

import re

import numpy as np
import pandas as pd

from fuelcast.parsing.dates import DateOrder, names_part_of_year, parse_date
from fuelcast.parsing.words import plain
from fuelcast.userfiles.header import Body
from fuelcast.userfiles.vocabulary import DATE_PARTS

_MOST_PARTS = 120  # distinct cells in a column of months, quarters or weeks, with its footnotes
_MARKS = {"month": "M", "quarter": "Q", "week": "W"}
_PART_BY_COUNT = {4: "quarter", 12: "month", 52: "week", 53: "week"}
_TWO_YEARS = re.compile(r"(?:FY ?)?(\d{4}) ?[-/–] ?(?:\d\d)?(\d\d)")


def repeat_down(cells: np.ndarray) -> np.ndarray:
    """Fill each empty cell from the one before, as a merged cell reads."""
    return cells[np.maximum.accumulate(np.where(cells > 0, np.arange(len(cells)), 0))]


def holds_years(body: Body) -> bool:
    cells = np.unique(body.grid.codes[:, body.date_at])
    stamps = [parse_date(text, DateOrder.DAY_FIRST) for text in body.grid.words.text[cells]]
    return {stamp.per_year for stamp in stamps if stamp} == {1}


def date_labels(body: Body) -> tuple[tuple[int, ...], np.ndarray]:
    """The columns that hold the date, and the text for each row."""
    parts = _parts_of_year(body) if holds_years(body) else {}
    if not parts:
        return (body.date_at,), _fiscal_years_by_start(body.texts(body.date_at))
    words = body.grid.words
    years = words.text[repeat_down(body.grid.codes[:, body.date_at])]
    labels = pd.Series(years, dtype="str").str.removesuffix(".0")
    for column, mark in parts.items():
        marks = np.where(words.is_number[body.grid.codes[:, column]], f" {mark}", " ")
        labels += marks + pd.Series(body.texts(column), dtype="str").str.removesuffix(".0")
    return (body.date_at, *parts), labels.str.strip().to_numpy(object)


def _parts_of_year(body: Body) -> dict[int, str]:
    """The columns that complete a year, each with the mark that its bare numbers need."""
    named: dict[str, int] = {}
    spelled = []
    for column, name in enumerate(body.names):
        cells = np.unique(body.grid.codes[:, column])
        texts = body.grid.words.text[cells[cells > 0]]
        if column in (body.date_at, body.value_at) or not 0 < len(texts) <= _MOST_PARTS:
            continue
        named |= {part: column for part, word in DATE_PARTS.items() if word.fullmatch(plain(name))}
        last = np.nan_to_num(body.grid.words.with_point[cells]).max()
        if plain(name) == "period" and last in _PART_BY_COUNT:
            named[_PART_BY_COUNT[last]] = column
        if 2 * sum(map(names_part_of_year, texts)) > len(texts) > 1:
            spelled.append((len(texts), column))
    if "month" in named and "day" in named:
        return {named["month"]: "", named["day"]: ""}
    for part in ("week", "month", "quarter"):
        if part in named:
            return {named[part]: _MARKS[part]}
    return {max(spelled)[1]: ""} if spelled else {}


def _fiscal_years_by_start(labels: np.ndarray) -> np.ndarray:
    """2010-11 is a fiscal year only in the company of 2009-10 and 2011-12."""
    codes, distinct = pd.factorize(labels)
    pairs = [_TWO_YEARS.fullmatch(label) for label in distinct]
    if not all((int(pair[1]) + 1) % 100 == int(pair[2]) for pair in pairs if pair):
        return labels
    years = [pair[1] if pair else label for pair, label in zip(pairs, distinct, strict=True)]
    return np.array(years, object)[codes]
