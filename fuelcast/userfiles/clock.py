"""Times of day beside the dates: local midnight written in UTC, and columns of times."""

import re

import numpy as np

from fuelcast.parsing.words import plain
from fuelcast.userfiles.header import Body
from fuelcast.userfiles.spacing import SATURDAY, weekdays
from fuelcast.userfiles.vocabulary import HOUR_NAME

_IN_UTC = re.compile(r"[T ](\d\d):(00|15|30|45)(?::00(?:\.0+)?)? ?(Z|UTC|GMT|\+00(?::?00)?)?$")
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d)?( ?[AP]M)?( ?- ?\d{1,2}:\d\d)?", re.IGNORECASE)
# Hours in UTC. Midnight comes at 10:00 furthest east, at 18:30 in India, from 21:00 in Europe.
_EARLIEST, _INDIA, _EUROPE, _MIDNIGHT = 10, 18.5, 21, 24
_NOON = 12
_SAMPLED_CELLS = 20


def local_midnights(labels: list[str], days: np.ndarray) -> np.ndarray:
    """Which labels are the next day's local midnight, such as 2024-01-31T23:00Z for February 1."""
    none = np.zeros(len(labels), bool)
    hours, is_marked = np.full(len(labels), float(_MIDNIGHT)), False
    for at, label in enumerate(labels):
        if found := _IN_UTC.search(label):
            hours[at] = int(found[1]) + int(found[2]) / 60 or _MIDNIGHT
            is_marked |= bool(found[3])
        elif ":" in label:
            return none
    # A time that moves by an hour with the seasons is some other zone's, even without a mark.
    times = np.unique(hours)
    has_summer_time = len(times) == 2 and np.ptp(times) == 1
    if times[0] < _EARLIEST or not (has_summer_time or (is_marked and len(times) == 1)):
        return none
    late = hours < _MIDNIGHT
    meant = days + late.astype(int)
    if (meant == meant.astype("datetime64[M]")).all():
        return late if has_summer_time or times[0] != _NOON else none
    # Otherwise it may be a market's close, which never falls on a weekend.
    had_weekend, has_weekend = ((weekdays(each) >= SATURDAY).any() for each in (days, meant))
    if had_weekend != has_weekend:
        return late if had_weekend else none
    return late if times[0] >= _EUROPE or times[0] == _INDIA else none


def time_columns(body: Body, date_columns: tuple[int, ...]) -> tuple[int, ...]:
    """The columns that give the time of day, and so are neither ids nor series."""
    words, found = body.grid.words, []
    for column, cells in enumerate(body.grid.codes[:_SAMPLED_CELLS].T):
        if column in date_columns or not cells.all():
            continue
        if HOUR_NAME.fullmatch(plain(body.names[column])):
            hours = words.with_point[body.grid.codes[:, column]]
            if np.isin(hours, range(_MIDNIGHT + 2)).all():  # one day a year has 25
                found.append(column)
                continue
        if all(_CLOCK.fullmatch(text) for text in words.text[cells]):
            found.append(column)
    return tuple(found)
