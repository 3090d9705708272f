"""Put evenly spaced values on their own calendar: shifted dates, and several for one period."""

import numpy as np
import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.common.periods import Frequency, month_numbers
from fuelcast.common.phrases import counted
from fuelcast.userfiles.names import quoted
from fuelcast.userfiles.notes import Notes
from fuelcast.userfiles.observations import Observations
from fuelcast.userfiles.remedies import NeedsFlags
from fuelcast.userfiles.spacing import GAPS, Spacing, gaps_between, periods_of, spacing_of

_TURN = 10  # days on either side of a period's start
_FURTHEST = 15  # days by which dates may be shifted into the period before or after
_CLOSING = 4  # a period's last days, of which one is a working day
_MOSTLY = 0.8
_NEARLY_ALL = 0.95
_FEWEST_CLOSED = 6


def own_periods(seen: Observations, own: Spacing) -> np.ndarray:
    """Each value's period. Dates on both sides of the turn of a month go to the nearest turn."""
    periods = periods_of(seen.days, own)
    if own.days:
        return periods
    later, earlier = (periods_of(seen.days + shift, own) for shift in (_TURN, -_TURN))
    if (later != earlier).mean() < _NEARLY_ALL:
        return periods if (shifted := _one_each(seen, own)) is None else shifted
    if _faults(seen, later, own) >= _faults(seen, periods, own):
        return periods
    # Readings taken at the end of the month, and now and then a day late, keep their month.
    return earlier if (later != periods).mean() >= _MOSTLY else later


def _one_each(seen: Observations, own: Spacing) -> np.ndarray | None:
    """Shift the dates as little as gives each the next period, as drifting bills need."""
    is_new_day = seen.steps > 0
    is_next = (is_new_day & (seen.steps <= GAPS[own][1]))[1:]
    for shift in sorted(range(-_FURTHEST, _FURTHEST + 1), key=abs):
        periods = periods_of(seen.days + shift, own)
        skips = np.diff(month_numbers(periods)) > own.months
        if not (seen.repeats(periods) & is_new_day).any() and not (skips & is_next).any():
            return periods
    return None


def _faults(seen: Observations, periods: np.ndarray, own: Spacing) -> int:
    """How often a series' next date is not in its next period."""
    months = np.diff(periods.astype("datetime64[M]")).astype(int)
    return int((months != own.months)[seen.steps[1:] > 0].sum())


def on_calendar(seen: Observations, own: Spacing, notes: Notes) -> tuple[Observations, np.ndarray]:
    """The values of finished periods, and the period of each."""
    periods = own_periods(seen, own)
    if own is Frequency.WEEKLY and len(moved := np.flatnonzero(periods != seen.days)):
        _check_not_monthly(seen, moved)
        _note_moved(seen, moved, f"{pd.Timestamp(periods[0]):%A}", notes)
    if own.days:
        return seen, periods
    if len(moved := np.flatnonzero(periods != periods_of(seen.days, own))):
        edge = "start" if periods[moved[0]] > seen.days[moved[0]] else "end"
        _note_moved(seen, moved, f"{own.noun} {edge}", notes)
        return seen, periods
    # After a run of month ends, a date in mid-month gives the month so far.
    *before, last = seen.distinct_days
    closed = periods_of(np.array(before, last.dtype) + _CLOSING, own) > before
    is_open = periods_of(np.array([last + _TURN]), own)[0] <= last
    if len(before) < _FEWEST_CLOSED or not closed.all() or not is_open:
        return seen, periods
    kept = seen.days != last
    notes.append(f"Dropped an unfinished {own.noun}: {seen.place(int(kept.argmin()))}.")
    return seen.only(kept), periods[kept]


def _note_moved(seen: Observations, moved: np.ndarray, where: str, notes: Notes) -> None:
    count = counted(len(np.unique(seen.days[moved])), "date")
    notes.append(f"Moved {count} to the nearest {where}, from {seen.place(moved[0])}.")


def _check_not_monthly(seen: Observations, moved: np.ndarray) -> None:
    """Refuse a run of monthly dates among weeks. Holidays move a week only now and then."""
    days = np.unique(seen.days[moved])
    commonest = np.bincount(pd.DatetimeIndex(days).day).max()
    if commonest >= 12 and spacing_of(gaps_between(days)) is Frequency.MONTHLY:
        raise UsageError(
            f"The dates are weekly, but some are monthly, as on {seen.place(moved[0])}. "
            "Keep to one frequency: delete those rows."
        )


def are_extra_days(seen: Observations, repeats: np.ndarray, own: Spacing) -> bool:
    """Whether a few weeks have a value on a further day, as when a price is reset in mid-week."""
    is_rare = repeats.mean() <= 1 - _NEARLY_ALL
    return own is Frequency.WEEKLY and bool(is_rare and seen.steps[repeats].all())


def duplicates_refusal(seen: Observations, repeats: np.ndarray, own: Spacing) -> NeedsFlags:
    """Build the error that names the first repeat, and the rules that could be right for it."""
    later = np.flatnonzero(repeats)
    at = int(later[np.maximum(seen.rows[later], seen.rows[later - 1]).argmin()])
    one, other = sorted((at - 1, at), key=seen.rows.__getitem__)
    count = counted(len(np.unique(seen.rows[later])), "repeat")
    cause = (
        f"Duplicate dates for {quoted(seen.ids[seen.series[at]])}: {seen.place(one)} and "
        f"{seen.place(other)} are the same {own.noun} ({count} in all)."
    )
    if (seen.values[later] == seen.values[later - 1]).all():
        return NeedsFlags(f"{cause} Their values are equal.", {"duplicates": "first"})
    rules = ["last", "first", "mean"]
    # Two readings on different days each cover a whole period, so their sum would double it.
    if not seen.steps[later].any():
        rules.append("sum")
    return NeedsFlags(f"{cause} Say which value counts.", *({"duplicates": rule} for rule in rules))
