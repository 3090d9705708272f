"""Give each row its date, settling day or month first, and set aside the rows that have none."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.errors import UsageError
from fuelcast.periods import Frequency
from fuelcast.userfiles.dates import Stamp, is_date, names_part_of_year, parse_date, resembles_date
from fuelcast.userfiles.header import Body
from fuelcast.userfiles.limits import FIRST_YEAR, LAST_YEAR
from fuelcast.userfiles.names import counted, listed, plain, quoted
from fuelcast.userfiles.options import DateOrder
from fuelcast.userfiles.spacing import periods_of, regular_frequency
from fuelcast.userfiles.vocabulary import DATE_PARTS, FOOTNOTE, TOTAL

_MOST_PARTS = 120  # distinct cells in a column of months, quarters or weeks, with its footnotes
_MARKS = {"month": "M", "quarter": "Q", "week": "W"}


@dataclass(frozen=True)
class Timeline:
    """The rows that have a date, and the columns that went into it."""

    body: Body
    days: np.ndarray
    labels: np.ndarray
    columns: tuple[int, ...]

    def rows(self, kept: np.ndarray) -> "Timeline":
        return Timeline(self.body.rows(kept), self.days[kept], self.labels[kept], self.columns)

    def place(self, row: int) -> str:
        return f"{self.body.grid.place(row)} ({quoted(self.labels[row])})"


def read_timeline(body: Body, order: str | None, notes: list[str]) -> Timeline:
    body = body.rows(body.grid.codes.any(axis=1))
    columns, labels = _labels(body)
    kept = _data_rows(body, columns, labels, notes)
    body, labels = body.rows(kept), labels[kept]
    codes, distinct = pd.factorize(labels)
    first_rows = np.unique(codes, return_index=True)[1]
    places = [f"{body.grid.place(row)} ({quoted(labels[row])})" for row in first_rows]
    stamps, remark = _settle_order(list(distinct), places, order)
    source = " and ".join(quoted(body.title(column)) for column in columns)
    notes.append(f"Dates: {source}, like {quoted(distinct[-1])}{remark}.")
    kept = ~_summaries(stamps)[codes]
    _note_skipped(body, ~kept, "totals for a longer period", notes)
    return Timeline(body, _days(stamps)[codes], labels, columns).rows(kept)


def repeat_down(cells: np.ndarray) -> np.ndarray:
    """Fill each empty cell from the one before, as a merged cell reads."""
    return cells[np.maximum.accumulate(np.where(cells > 0, np.arange(len(cells)), 0))]


def holds_years(body: Body) -> bool:
    cells = np.unique(body.grid.codes[:, body.date_at])
    stamps = [parse_date(text, DateOrder.DAY_FIRST) for text in body.grid.words.text[cells]]
    return {stamp.precision for stamp in stamps if stamp} == {Frequency.ANNUAL}


def _labels(body: Body) -> tuple[tuple[int, ...], np.ndarray]:
    """Each row's date as one text, joining a column of years to its months, quarters or weeks."""
    parts = _parts_of_year(body) if holds_years(body) else {}
    if not parts:
        return (body.date_at,), body.texts(body.date_at)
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
        if 2 * sum(map(names_part_of_year, texts)) > len(texts) > 1:
            spelled.append((len(texts), column))
    if "month" in named and "day" in named:
        return {named["month"]: "", named["day"]: ""}
    for part in ("week", "month", "quarter"):
        if part in named:
            return {named[part]: _MARKS[part]}
    return {max(spelled)[1]: ""} if spelled else {}


def _data_rows(
    body: Body, columns: tuple[int, ...], labels: np.ndarray, notes: list[str]
) -> np.ndarray:
    """Rows with a date. Totals and remarks are skipped; values without a date are an error."""
    grid = body.grid
    codes, distinct = pd.factorize(labels)
    has_date = np.array([is_date(label) for label in distinct], bool)[codes]
    has_number = np.delete(grid.words.is_number[grid.codes], columns, axis=1).any(axis=1)
    data = np.flatnonzero(has_date & has_number)
    for row in np.flatnonzero(~has_date & has_number):
        is_outside = len(data) and not data[0] < row < data[-1]
        if not _is_remark(body, row, labels[row], bool(is_outside)):
            problem = f"{quoted(labels[row])} is not a date" if labels[row] else "there is no date"
            raise UsageError(
                f"On {grid.place(row)} there are values, but {problem}. Write it like 2024-01-31 "
                f"(years {FIRST_YEAR} to {LAST_YEAR}), delete the row, or name another column "
                "with --date-column."
            )
    if not len(data):
        raise UsageError("No row has both a date and a number. Check --date-column.")
    # Footnotes such as "Source: EIA, 2024" can put a year in the column of dates.
    trailing = np.arange(len(labels)) > data[-1]
    kept = has_date & ~(trailing & grid.words.is_number[grid.codes[:, body.date_at]])
    _note_skipped(body, ~has_date, "no date", notes)
    return kept


def _is_remark(body: Body, row: int, label: str, is_outside: bool) -> bool:
    cells = body.grid.row_text(row)
    opening = plain(next(filter(None, cells), ""))
    if TOTAL.search(plain(label)) or FOOTNOTE.match(opening) or cells == body.names:
        return True
    if not label:
        return bool(TOTAL.search(plain(" ".join(cells))))
    return is_outside and len(label.split()) > 1 and not resembles_date(label)


def _note_skipped(body: Body, skipped: np.ndarray, reason: str, notes: list[str]) -> None:
    rows = np.flatnonzero(skipped)
    if len(rows):
        example = listed(filter(None, body.grid.row_text(rows[0])[:3]))
        count = counted(len(np.unique(body.grid.lines[rows])), "row")
        notes.append(f"Skipped {count} ({reason}), from {body.grid.place(rows[0])}: {example}.")


def _settle_order(
    labels: list[str], places: list[str], order: str | None
) -> tuple[list[Stamp], str]:
    """The dates, and a remark on the order of day and month where it matters."""
    parsed = {each: [parse_date(label, each) for label in labels] for each in DateOrder}
    allowed = [DateOrder(order)] if order else list(DateOrder)
    readings = {each: list(filter(None, parsed[each])) for each in allowed if all(parsed[each])}
    if not readings:
        closest = min(allowed, key=lambda each: parsed[each].count(None))
        remedy = "Check --date-order." if order else "Write all the dates in one order."
        place = places[parsed[closest].index(None)]
        raise UsageError(f"The date on {place} does not exist when read {closest}. {remedy}")
    best = _most_regular(readings)
    if len({_periods(readings[each]) for each in best}) > 1:
        one, other = readings[best[0]], readings[best[1]]
        at = next(at for at in range(len(labels)) if one[at] != other[at])
        raise UsageError(
            f"The date on {places[at]} could be {one[at].day:%d %B %Y} or "
            f"{other[at].day:%d %B %Y}, and the other dates do not settle it. "
            f"Add --date-order {best[0]} or --date-order {best[1]}."
        )
    matters = parsed[DateOrder.DAY_FIRST] != parsed[DateOrder.MONTH_FIRST]
    return readings[best[0]], f", read {best[0]}" if matters else ""


def _most_regular(readings: dict[DateOrder, list[Stamp]]) -> list[DateOrder]:
    """The orders that give a regular calendar, or all if none does. Year first is a last resort."""
    best = [each for each in readings if regular_frequency(_days(readings[each]))] or list(readings)
    return [each for each in best if each is not DateOrder.YEAR_FIRST] or best


def _periods(stamps: list[Stamp]) -> bytes:
    days = _days(stamps)
    return periods_of(days, regular_frequency(days) or Frequency.DAILY).tobytes()


def _days(stamps: list[Stamp]) -> np.ndarray:
    return np.array([stamp.day for stamp in stamps], "datetime64[D]")


def _summaries(stamps: list[Stamp]) -> np.ndarray:
    """Which dates name a year or a quarter in a table of shorter periods."""
    per_year = np.array([stamp.precision.per_year for stamp in stamps])
    return per_year < min(np.median(per_year), Frequency.MONTHLY.per_year)
