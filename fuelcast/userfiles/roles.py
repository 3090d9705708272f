"""Decide what each column is: an id, a series, a driver, or nothing that we need."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.errors import UsageError
from fuelcast.parsing.words import plain
from fuelcast.userfiles.axis import dated
from fuelcast.userfiles.header import Body
from fuelcast.userfiles.names import listed, position, quoted, require, tidy
from fuelcast.userfiles.numbers import number_share
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.timeline import Timeline
from fuelcast.userfiles.vocabulary import DATE_NAME, ID_NAME, ROW_NUMBER_NAME, UNIT_NAME, VALUE_NAME

_LEAST_NUMBERS = 0.2  # the share of its cells that makes a column one of numbers
_LEAST_GAIN = 1.1  # the factor by which an id must add to the rows that can be told apart
_LEAST_DENSITY = 0.2  # the share of dates that the average id must have


@dataclass(frozen=True)
class Roles:
    """Without `ids` the table is wide, and each of `values` is a series; with them there is one."""

    ids: list[int]
    values: list[int]
    # Drivers and the deflator, by the name that the user gave. The others are ids.
    predictors: dict[str, int]


def assign_roles(timeline: Timeline, options: ReadOptions, notes: list[str]) -> Roles:
    body = timeline.body
    titles = [body.title(column) for column in range(len(body.names))]
    found = {name: position(name, titles) for name in options.predictors}
    predictors = {name: column for name, column in found.items() if column is not None}
    chosen = body.value_at
    if chosen is None and options.value_columns:
        chosen = require(options.value_columns[-1], titles, "--value-column")
    ids = [require(name, titles, "--id-column") for name in options.id_columns]
    given = [*timeline.columns, *ids, *predictors.values(), *([] if chosen is None else [chosen])]
    if repeated := [column for column in given if given.count(column) > 1]:
        raise UsageError(
            f"Column {quoted(titles[repeated[0]])} has two roles. A column is only one of: the "
            "dates, --id-column, --value-column, --driver, --deflator."
        )
    shares = {at: number_share(body, at) for at in range(len(titles)) if at not in given}
    ids = ids or _id_columns(timeline, shares)
    unused = {column: share for column, share in shares.items() if column not in ids}
    values = [chosen] if chosen is not None else _value_columns(body, unused, bool(ids))
    if not ids and options.date_column is None:
        _check_one_calendar(timeline, list(unused), values)
    _note_left_out(body, {at: share for at, share in unused.items() if at not in values}, notes)
    return Roles(ids, values, predictors)


def series_of_rows(body: Body, ids: list[int]) -> tuple[np.ndarray, list[str]]:
    """Each row's series, as a position in the list of names that comes with it."""
    keys = np.zeros(len(body.grid.codes), int)
    for column in ids:
        keys = _refined(keys, body.grid.codes[:, column])
    first_rows = np.unique(keys, return_index=True)[1]
    parts = body.grid.words.text[body.grid.codes[first_rows][:, ids]]
    names = np.array([" / ".join(filter(None, map(tidy, row))) for row in parts], object)
    merged, distinct = pd.factorize(names)
    return merged[keys], list(distinct)


def unit_column(body: Body) -> int | None:
    return next((at for at, n in enumerate(body.names) if UNIT_NAME.fullmatch(plain(n))), None)


def _refined(keys: np.ndarray, cells: np.ndarray) -> np.ndarray:
    return pd.factorize(keys * (int(cells.max()) + 1) + cells)[0]


def _id_columns(timeline: Timeline, shares: dict[int, float]) -> list[int]:
    """The columns that it takes to tell apart rows of the same date."""
    body = timeline.body
    codes = body.grid.codes
    keys = pd.factorize(timeline.days.astype(int))[0]
    dates = keys.max() + 1
    named, candidates = [], []
    for column, share in shares.items():
        is_named = bool(ID_NAME.fullmatch(plain(body.names[column])))
        if not codes[:, column].any() or not (is_named or _may_be_label(body, column, share)):
            continue
        distinct = len(pd.unique(codes[:, column]))
        if is_named and 2 * distinct <= len(keys):
            named.append(column)
        elif len(keys) >= _LEAST_DENSITY * distinct * dates:
            candidates.append(column)
    ids: list[int] = []
    remaining = named + candidates
    while remaining and keys.max() + 1 < len(keys):
        refined = {column: _refined(keys, codes[:, column]) for column in remaining}
        best = max(remaining, key=lambda column: refined[column].max())
        needed = 1 if best in named else _LEAST_GAIN
        if refined[best].max() + 1 <= needed * (keys.max() + 1):
            break
        ids.append(best)
        remaining.remove(best)
        keys = refined[best]
    return sorted(ids) or _lone_id(body, shares, named, candidates)


def _may_be_label(body: Body, column: int, share: float) -> bool:
    if body.value_at is not None:
        return column < body.date_at or not share > 0.9
    return not share > 0.9


def _lone_id(
    body: Body, shares: dict[int, float], named: list[int], others: list[int]
) -> list[int]:
    """No date repeats, yet a column may name the series, or several that follow one another."""
    numeric = [at for at, share in shares.items() if share >= _LEAST_NUMBERS and at not in named]
    if body.value_at is not None:
        labels = [at for at in named + others if len(set(body.texts(at))) == 1]
        return labels[:1]
    nixtla = [at for at in named if plain(body.names[at]) == "unique id"]
    complete = [at for at in named if body.grid.codes[:, at].all() and not shares[at] > 0.9]
    return nixtla[:1] or (complete[:1] if len(numeric) == 1 else [])


def _value_columns(body: Body, shares: dict[int, float], is_long: bool) -> list[int]:
    numeric = [at for at, share in shares.items() if share >= _LEAST_NUMBERS]
    numeric = [at for at in numeric if not _is_bookkeeping(body, at)] or numeric
    numeric = [at for at in numeric if body.names[at]] or numeric
    if not numeric:
        raise UsageError(
            f"No column of numbers is left to forecast among {listed(filter(None, body.names))}. "
            "Name it with --value-column."
        )
    if not is_long or len(numeric) == 1:
        return numeric
    usual = [at for at in numeric if VALUE_NAME.fullmatch(plain(body.names[at]))]
    if len(usual) != 1:
        raise UsageError(
            f"In this long table several columns hold numbers: {listed(map(body.title, numeric))}. "
            "Name the one to forecast with --value-column, and any others with --driver."
        )
    return usual


def _check_one_calendar(timeline: Timeline, others: list[int], values: list[int]) -> None:
    """Tables side by side have their own dates, which need not line up."""
    body = timeline.body
    for column in others:
        if column in values or not values[0] < column < values[-1]:
            continue
        cells = body.grid.codes[:, column]
        differ = (cells > 0) & (cells != body.grid.codes[:, body.date_at])
        is_varied = 2 * len(np.unique(cells)) > np.count_nonzero(cells)
        if differ.any() and is_varied and dated(cells[cells > 0], body.grid.words).all():
            place = body.grid.place(int(differ.argmax()))
            raise UsageError(
                f"Column {quoted(body.title(column))} holds other dates than "
                f"{quoted(body.title(body.date_at))}, from {place}. "
                "Choose one table with --date-column and --series."
            )


def _is_bookkeeping(body: Body, column: int) -> bool:
    """A row number, or a part of the date repeated in a column of its own."""
    name = plain(body.names[column])
    numbers = body.grid.words.with_point[body.grid.codes[:, column]]
    if ROW_NUMBER_NAME.fullmatch(name):
        return bool((np.abs(np.diff(numbers)) == 1).all())
    is_whole = bool((numbers == np.round(numbers)).all())
    return is_whole and name != "data" and bool(DATE_NAME.fullmatch(name))


def _note_left_out(body: Body, shares: dict[int, float], notes: list[str]) -> None:
    reasons: dict[str, list[str]] = {}
    for column, share in shares.items():
        if column == unit_column(body) or (np.isnan(share) and not body.names[column]):
            continue
        reason = "no values" if np.isnan(share) else "text" if share < _LEAST_NUMBERS else "unused"
        reasons.setdefault(reason, []).append(body.title(column))
    notes.extend(f"Left out ({reason}): {listed(titles)}." for reason, titles in reasons.items())
