"""Each row's date as one text, also where the year and its parts have columns of their own."""

import re

import numpy as np
import pandas as pd

from fuelcast.parsing.dates import DateOrder, names_part_of_year, parse_date, periods_a_year
from fuelcast.parsing.words import plain
from fuelcast.userfiles.header import Body
from fuelcast.userfiles.names import position, quoted
from fuelcast.userfiles.notes import Notes
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.remedies import as_flags
from fuelcast.userfiles.vocabulary import DATE_PARTS, ID_NAME

_MOST_PARTS = 120  # distinct cells in a column of months, quarters or weeks, with its footnotes
_MARKS = {"month": "M", "quarter": "Q", "week": "W"}
_PART_BY_COUNT = {4: "quarter", 12: "month", 52: "week", 53: "week"}
_TWO_YEARS = re.compile(r"(?:FY ?)?(\d{4}) ?[-/–] ?(?:\d\d)?(\d\d)")
_DUTCH_CODE = re.compile(r"\d{4}(MM|JJ|KW)(\d\d)")
_FRENCH_WEEK = re.compile(r"(\d{4})\W?S(\d\d?)")


def fill_down(cells: np.ndarray) -> np.ndarray:
    """Fill each empty cell from the one before, as a merged cell reads."""
    return cells[np.maximum.accumulate(np.where(cells > 0, np.arange(len(cells)), 0))]


def holds_years(body: Body) -> bool:
    texts = body.grid.words.text[np.unique(body.grid.codes[:, body.date_at])]
    return set(map(periods_a_year, _disambiguated(texts))) - {0} == {1}


def date_labels(
    body: Body, options: ReadOptions, notes: Notes
) -> tuple[tuple[int, ...], np.ndarray]:
    """The columns that hold the date, and the text for each row."""
    cells = body.grid.codes[:, body.date_at]
    parts = (
        (_parts_of_year(body) or _numbered_parts(body, options, notes)) if holds_years(body) else {}
    )
    if not parts:
        return (body.date_at,), _disambiguated(body.texts(body.date_at))
    words = body.grid.words
    rest = pd.Series("", range(len(cells)), dtype="str")
    for column, mark in parts.items():
        marks = np.where(words.is_number[body.grid.codes[:, column]], f" {mark}", " ")
        rest += marks + pd.Series(body.texts(column), dtype="str").str.removesuffix(".0")
    years = pd.Series(words.text[fill_down(cells)], dtype="str").str.removesuffix(".0")
    labels = _calendar_years(years, rest, notes) + rest
    return (body.date_at, *parts), labels.str.strip().to_numpy(object)


def _calendar_years(years: pd.Series, parts: pd.Series, notes: Notes) -> pd.Series:
    """Each row's calendar year, where the years are seasons or fiscal years such as 2022-23."""
    stamps = {part: parse_date(f"2020{part}", DateOrder.DAY_FIRST) for part in parts.unique()}
    months = parts.map({p: s.day.month for p, s in stamps.items() if s and s.per_year == 12})
    if months.isna().all():
        return years
    listed = months.dropna().groupby(years, sort=False).unique()
    fullest = max(listed, key=len)
    fullest = fullest[::-1] if (np.diff(fullest) % 12 == 11).all() else fullest
    if not (np.diff(fullest) % 12 == 1).all() or fullest[0] <= fullest[-1]:
        return years
    starts = years.str.extract(f"^{_TWO_YEARS.pattern}$")[0]
    if starts.isna().all():
        notes.warn(
            "Each year lists its months from another than January, and all are taken to be in that "
            "calendar year. If they are fiscal years or seasons, write them like 2022-23."
        )
        return years
    calendar = pd.to_numeric(starts) + (months < fullest[0])
    return calendar.astype("Int64").astype("str").where(starts.notna(), years)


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


def _numbered_parts(body: Body, options: ReadOptions, notes: Notes) -> dict[int, str]:
    """A column that counts each year's months, weeks or quarters, under whatever header."""
    codes, words = body.grid.codes, body.grid.words
    if 2 * len(np.unique(codes[:, body.date_at])) > len(codes):
        return {}
    distinct = [np.unique(cells) for cells in codes.T]
    for column, name in enumerate(body.names):
        numbers = np.unique(words.with_point[distinct[column][words.is_number[distinct[column]]]])
        last = numbers.max(initial=0)
        part = _PART_BY_COUNT.get(last)
        # One mistyped month must not turn the others into ids.
        is_count = np.isin(numbers, range(1, 54)).all() and len(numbers) >= max(4, last - 1)
        if column == body.value_at or not part or not is_count:
            continue
        is_id = ID_NAME.fullmatch(plain(name)) or (part == "quarter" and plain(name))
        is_asked = any(position(each, [body.title(column)]) == 0 for each in options.named)
        # Beside a column that names each of them, the numbers count rows.
        has_names = any(
            len(cells) == len(distinct[column]) and not words.is_number[cells].any()
            for cells in distinct
        )
        if not (is_id or is_asked or has_names):
            title = body.title(column)
            (notes.warn if plain(name) else notes.append)(
                f"Took the numbers 1 to {last:g} in {quoted(title)} for each year's {part}s. "
                f"If they are ids, add {as_flags({'id_column': title})}"
            )
            return {column: _MARKS[part]}
    return {}


def _disambiguated(labels: np.ndarray) -> np.ndarray:
    """Respell the labels whose meaning only the other labels show."""
    codes, distinct = pd.factorize(labels)
    texts = list(distinct)
    # 2010-11 is a fiscal year beside 2009-10 and 2011-12.
    pairs = [_TWO_YEARS.fullmatch(text) for text in texts]
    if all((int(pair[1]) + 1) % 100 == int(pair[2]) for pair in pairs if pair):
        texts = [pair[1] if pair else text for pair, text in zip(pairs, texts, strict=True)]
    # KW is a Dutch quarter, and a German week if it counts past four.
    dutch = [found for text in texts if (found := _DUTCH_CODE.fullmatch(text))]
    if dutch and all(int(found[2]) <= 4 for found in dutch if found[1] == "KW"):
        texts = [text.replace("KW", "Q") for text in texts]
    # S is a half-year, and a French week if it counts past two.
    if any(int(found[2]) > 2 for text in texts if (found := _FRENCH_WEEK.fullmatch(text))):
        texts = [_FRENCH_WEEK.sub(r"\1-W\2", text) for text in texts]
    return np.array(texts, object)[codes]
