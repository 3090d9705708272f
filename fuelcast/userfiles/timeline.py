"""Give each row its date, settling day or month first, and set aside the rows that have none."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.errors import UsageError
from fuelcast.parsing.dates import (
    FIRST_YEAR,
    LAST_YEAR,
    DateOrder,
    Stamp,
    is_date,
    parse_date,
    resembles_date,
)
from fuelcast.parsing.words import plain
from fuelcast.periods import Frequency
from fuelcast.phrases import counted
from fuelcast.userfiles.header import Body
from fuelcast.userfiles.labels import date_labels
from fuelcast.userfiles.names import listed, quoted
from fuelcast.userfiles.spacing import periods_of, regular_frequency
from fuelcast.userfiles.vocabulary import DATE_NAME, FOOTNOTE, TOTAL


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
    body = body.rows(np.flatnonzero(body.grid.codes.any(axis=1)))
    columns, labels = date_labels(body)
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


def _data_rows(
    body: Body, columns: tuple[int, ...], labels: np.ndarray, notes: list[str]
) -> np.ndarray:
    """Rows with a date. Totals and remarks are skipped; values without a date are an error."""
    grid = body.grid
    codes, distinct = pd.factorize(labels)
    has_date = np.array([is_date(label) for label in distinct], bool)[codes]
    has_number = np.delete(grid.words.is_number[grid.codes], columns, axis=1).any(axis=1)
    data = np.flatnonzero(has_date & has_number)
    for row in np.flatnonzero(~has_date & has_number).tolist():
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
    _check_one_table(body, labels, data[0] + np.flatnonzero(~has_date[data[0] : data[-1]]))
    _note_skipped(body, ~has_date, "no date", notes)
    return has_date


def _check_one_table(body: Body, labels: np.ndarray, undated: np.ndarray) -> None:
    """Another header among the data would put another table's values under these names."""
    for row in undated:
        cells = filter(None, body.grid.row_text(row))
        is_repeat = body.heading is not None and (body.grid.codes[row] == body.heading).all()
        is_header = (
            DATE_NAME.fullmatch(plain(labels[row])) or labels[row] == body.names[body.date_at]
        )
        if labels[row] and is_header and not is_repeat:
            raise UsageError(
                f"A second table begins on {body.grid.place(row)}: {listed(cells)}. "
                "Keep one table in a file or sheet."
            )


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
    per_year = np.array([stamp.per_year for stamp in stamps])
    return per_year < min(np.median(per_year), Frequency.MONTHLY.per_year)
