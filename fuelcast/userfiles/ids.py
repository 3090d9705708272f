"""Find the columns that say which series a row belongs to, and group the rows by them."""

import numpy as np
import pandas as pd

from fuelcast.common.periods import day_numbers
from fuelcast.parsing.words import plain
from fuelcast.userfiles.header import Body
from fuelcast.userfiles.names import quoted, tidy
from fuelcast.userfiles.remedies import NeedsFlags
from fuelcast.userfiles.spacing import steady_spacing
from fuelcast.userfiles.timeline import Timeline
from fuelcast.userfiles.vocabulary import ID_NAME

LEAST_NUMBERS = 0.2  # the share of its cells that makes a column one of numbers
_LEAST_GAIN = 1.1  # the factor by which an id must add to the rows that can be told apart
_LEAST_DENSITY = 0.2  # the share of dates that the average id must have
_FEWEST_REPEATS = 3


def id_columns(timeline: Timeline, shares: dict[int, float]) -> list[int]:
    """The columns that it takes to tell apart rows of the same date."""
    body = timeline.body
    codes = body.grid.codes
    keys = pd.factorize(timeline.days.astype(int))[0]
    dates = keys.max() + 1
    named, candidates = [], []
    for column, share in shares.items():
        is_named = bool(ID_NAME.fullmatch(plain(body.names[column])))
        # Where periods ran across, even numbers to the left of them are labels.
        is_label = not share > 0.9 or (body.value_at is not None and column < body.date_at)
        if not codes[:, column].any() or not (is_named or is_label):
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
        # Two fill-ups on one day must not split a log by station.
        is_sure = best in named and (bool(ids) or _keep_calendar(timeline, codes[:, best]))
        needed = 1 if is_sure else _LEAST_GAIN
        if refined[best].max() + 1 <= needed * (keys.max() + 1):
            break
        ids.append(best)
        remaining.remove(best)
        keys = refined[best]
    return sorted(ids) or _lone_id(timeline, shares, named, candidates)


def _lone_id(
    timeline: Timeline, shares: dict[int, float], named: list[int], others: list[int]
) -> list[int]:
    """Find an id column in a table where hardly a date repeats, such as one of one series."""
    body = timeline.body
    numeric = [at for at, share in shares.items() if share >= LEAST_NUMBERS and at not in named]
    if body.value_at is not None:
        labels = [at for at in named + others if len(set(body.texts(at))) == 1]
        return labels[:1]
    nixtla = [at for at in named if plain(body.names[at]) == "unique id"]
    complete = [at for at in named if body.grid.codes[:, at].all() and not shares[at] > 0.9]
    if len(numeric) != 1:
        # Beside several columns of numbers, only ids that give uneven dates a calendar count.
        is_even = _keep_calendar(timeline, np.zeros(len(timeline.days), int))
        codes = body.grid.codes
        complete = [at for at in complete if not is_even and _keep_calendar(timeline, codes[:, at])]
    return nixtla[:1] or complete[:1]


def _keep_calendar(timeline: Timeline, keys: np.ndarray) -> bool:
    """Whether the dates of each key are mostly one and the same step apart."""
    days = day_numbers(timeline.days)
    order = np.lexsort((days, keys))
    gaps = np.diff(days[order])[np.diff(keys[order]) == 0]
    return steady_spacing(gaps[gaps > 0]) is not None


def group_rows(body: Body, ids: list[int]) -> tuple[np.ndarray, list[str]]:
    """Each row's group, as a position in the list of ids that comes with it."""
    keys = np.zeros(len(body.grid.codes), int)
    for column in ids:
        keys = _refined(keys, body.grid.codes[:, column])
    first_rows = np.unique(keys, return_index=True)[1]
    parts = body.grid.words.text[body.grid.codes[first_rows][:, ids]]
    return _merged(keys, [" / ".join(filter(None, map(tidy, row))) for row in parts])


def split_groups(
    timeline: Timeline, groups: np.ndarray, ids: list[str], column: int, is_unit: bool
) -> tuple[np.ndarray, list[str]]:
    """Split by one more column those groups whose dates repeat for want of it.

    A unit always tells rows apart. Another column must end repeats that most dates have, unlike
    a status that marks a few as provisional.
    """
    cells = timeline.body.grid.codes[:, column]
    before, after = (
        np.bincount(groups, _repeats(timeline, keys)) for keys in (groups, _refined(groups, cells))
    )
    dates = np.bincount(groups) - before
    split = (
        after < before
        if is_unit
        else (after == 0) & (before >= np.maximum(dates / 2, _FEWEST_REPEATS))
    )
    cells = np.where(split[groups], cells, 0)
    keys = _refined(groups, cells)
    rows = np.unique(keys, return_index=True)[1]
    parts = zip(groups[rows], timeline.body.grid.words.text[cells[rows]], strict=True)
    return _merged(keys, [" / ".join(filter(None, (ids[at], tidy(text)))) for at, text in parts])


def respelled_ids(timeline: Timeline, groups: np.ndarray, ids: list[str]) -> list[str]:
    """The ids that differ only in case or punctuation, and whose dates would make one series."""
    alike = pd.factorize(np.array([plain(each) for each in ids], object))[0]
    if alike.max() + 1 == len(ids):
        return []
    overlaps = _repeats(timeline, alike[groups]) & ~_repeats(timeline, groups)
    is_split = (np.bincount(alike) > 1) & (np.bincount(alike[groups], overlaps) == 0)
    return [ids[at] for at in np.argsort(alike, kind="stable") if is_split[alike[at]] and ids[at]]


def repeat_share(timeline: Timeline, groups: np.ndarray) -> float:
    """The share of the rows whose group has had their date before."""
    return float(_repeats(timeline, groups).mean())


def check_no_numeric_id(
    timeline: Timeline, groups: np.ndarray, ids: list[str], columns: list[int]
) -> None:
    """Ask whether whole numbers that tell all rows apart are ids, as well as `ids`."""
    body = timeline.body
    dates = len(np.unique(timeline.days))
    for column in columns:
        cells = body.grid.codes[:, column]
        keys = _refined(groups, cells)
        is_whole = (body.grid.words.with_point[cells] % 1 == 0).all()
        is_dense = len(keys) >= 2 * _LEAST_DENSITY * (keys.max() + 1) * dates
        if is_whole and is_dense and not _repeats(timeline, keys).any():
            place = timeline.place(int(_repeats(timeline, groups).argmax()))
            raise NeedsFlags(
                f"Duplicate dates, as on {place}, but the numbers in "
                f"{quoted(body.title(column))} tell the rows apart.",
                {"id_column": (*ids, body.title(column))},
            )


def _repeats(timeline: Timeline, keys: np.ndarray) -> np.ndarray:
    days = day_numbers(timeline.days)
    return pd.Index(_refined(keys, days - days.min())).duplicated()


def _merged(keys: np.ndarray, names: list[str]) -> tuple[np.ndarray, list[str]]:
    merged, distinct = pd.factorize(np.array(names, object))
    return merged[keys], list(distinct)


def _refined(keys: np.ndarray, cells: np.ndarray) -> np.ndarray:
    return pd.factorize(keys * (int(cells.max()) + 1) + cells)[0]
