"""Put dated rows on a full calendar: frequency, shifted weeks, duplicates and averaging."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.errors import UsageError
from fuelcast.periods import Frequency
from fuelcast.phrases import counted
from fuelcast.userfiles import limits
from fuelcast.userfiles.names import quoted
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.spacing import frequency_of, periods_of, usual_gap, weekdays
from fuelcast.userfiles.timeline import Timeline

_FRIDAY, _SUNDAY = 4, 6
_MOST_STRAYS = 2
_LONG_SILENCE = np.timedelta64(5 * 365, "D")


@dataclass(frozen=True)
class Observations:
    """Rows of `timeline` that hold values, each for one of `names` ("" in a wide table)."""

    timeline: Timeline
    rows: np.ndarray
    series: np.ndarray
    names: list[str]
    values: np.ndarray

    @property
    def days(self) -> np.ndarray:
        return self.timeline.days[self.rows]

    def place(self, at: int) -> str:
        return self.timeline.place(self.rows[at])


def on_calendar(
    seen: Observations, options: ReadOptions, notes: list[str]
) -> tuple[Frequency, pd.DataFrame]:
    """Periods by (column of `seen.values`, series)."""
    own, wanted = _frequencies(seen, options.frequency)
    _check_strays(seen)
    periods = periods_of(seen.days, own)
    first, last = pd.Timestamp(periods.min()), pd.Timestamp(periods.max())
    counted_in = Frequency.WEEKLY if wanted is Frequency.DAILY else wanted
    limits.PERIODS.check(len(counted_in.span(first, last)))
    calendar = own.span(first, last)
    limits.CELLS.check(len(calendar) * len(seen.names) * seen.values.shape[1])
    if own is Frequency.WEEKLY and len(moved := np.flatnonzero(periods != seen.days)):
        _check_not_monthly(seen, moved)
        count = counted(len(np.unique(seen.days[moved])), "date")
        notes.append(f"Moved {count} to the nearest {first:%A}, from {seen.place(moved[0])}.")
    slots = np.searchsorted(calendar.to_numpy().astype("datetime64[D]"), periods)
    keys, values = _one_row_each(seen, slots * len(seen.names) + seen.series, own, options, notes)
    cube = np.full((len(calendar), values.shape[1], len(seen.names)), np.nan)
    cube[keys // len(seen.names), :, keys % len(seen.names)] = values
    columns = pd.MultiIndex.from_product([range(values.shape[1]), range(len(seen.names))])
    frame = pd.DataFrame(cube.reshape(len(calendar), -1), calendar, columns)
    if wanted is not own:
        notes.append(f"Averaged the {own} values over each complete {wanted.noun}.")
        frame = _averaged(frame, own, wanted)
    return wanted, frame


def _frequencies(seen: Observations, chosen: str | None) -> tuple[Frequency, Frequency]:
    """The table's own frequency, and the one to forecast at."""
    gap = usual_gap(seen.days, seen.series)
    if not gap:
        raise UsageError(
            f"No series has more than one date, as on {seen.place(0)}. A forecast needs a "
            "history: check --date-column and --id-column."
        )
    # Where values are sparse, the rows without any still show the calendar.
    own = frequency_of(gap) or frequency_of(usual_gap(seen.timeline.days))
    if chosen is not None:
        wanted = Frequency(chosen)
        if own is not None and own.per_year < wanted.per_year:
            raise UsageError(f"The dates are {own}, too far apart for --frequency {wanted}.")
        return own or wanted, wanted
    if own is Frequency.DAILY:
        raise UsageError(
            "The dates are daily, and forecasts are weekly, monthly, quarterly or annual. Add "
            "--frequency weekly or --frequency monthly to forecast the average of each period."
        )
    if own is None:
        raise UsageError(
            f"The dates are usually {gap} days apart, which is not weekly, monthly, quarterly or "
            "annual. Add --frequency to put each in its period, and --duplicates mean if a "
            "period has several."
        )
    return own, own


def _check_strays(seen: Observations) -> None:
    """A mistyped year would become the origin of the forecast, or years of invented history."""
    days = np.unique(seen.days)
    gaps = np.diff(days)
    at = int(gaps.argmax())
    before, after = days[: at + 1], days[at + 1 :]
    strays, rest = sorted((before, after), key=len)
    is_far = gaps[at] > max(10 * np.median(gaps), min(_LONG_SILENCE, rest[-1] - rest[0]))
    if is_far and len(strays) <= _MOST_STRAYS < len(rest):
        place = seen.place(int((seen.days == strays[0]).argmax()))
        raise UsageError(
            f"The date on {place} is far from the others, which run from {rest[0]} to {rest[-1]}. "
            "Correct it, or delete the row."
        )


def _check_not_monthly(seen: Observations, moved: np.ndarray) -> None:
    """Holidays move a week now and then; a run of months among the weeks is other data."""
    days = np.unique(seen.days[moved])
    commonest = np.bincount(pd.DatetimeIndex(days).day).max()
    if commonest >= 12 and frequency_of(usual_gap(days)) is Frequency.MONTHLY:
        raise UsageError(
            f"The dates are weekly, but some are monthly, as on {seen.place(moved[0])}. "
            "Keep to one frequency: delete those rows, or choose series with --series."
        )


def _one_row_each(
    seen: Observations, keys: np.ndarray, own: Frequency, options: ReadOptions, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    repeats = np.flatnonzero(pd.Index(keys).duplicated())
    if not len(repeats):
        return keys, seen.values
    if options.duplicates is None:
        again = int(repeats[0])
        earlier = int((keys == keys[again]).argmax())
        name = seen.names[seen.series[again]]
        raise UsageError(
            f"Duplicate dates{f' for {quoted(name)}' if name else ''}: {seen.place(earlier)} and "
            f"{seen.place(again)} are the same {own.noun} ({counted(len(repeats), 'repeat')} in "
            "all). Add --duplicates first, last, mean or sum, or --id-column if a column tells "
            "the rows apart."
        )
    notes.append(f"Duplicates: took the {options.duplicates} ({counted(len(repeats), 'repeat')}).")
    groups = pd.DataFrame(seen.values).groupby(keys)
    merged = groups.agg(str(options.duplicates)).where(groups.count() > 0)
    return merged.index.to_numpy(), merged.to_numpy()


def _averaged(frame: pd.DataFrame, own: Frequency, wanted: Frequency) -> pd.DataFrame:
    """Means over the periods that a series spans from start to end.

    Half of a period's days or weeks may be missing, for holidays; none of its months may.
    """
    used = frame.dropna(how="all").index.day_of_week.unique()
    year = own.per_year + 1
    slots = own.span(own.shift(frame.index[0], -year), own.shift(frame.index[-1], year))
    if own is Frequency.DAILY:
        slots = slots[slots.day_of_week.isin(used)]
    frame = frame.reindex(slots)
    days = slots.to_numpy().astype("datetime64[D]")
    if wanted is Frequency.WEEKLY:
        periods = days + (_SUNDAY if used.max() > _FRIDAY else _FRIDAY) - weekdays(days)
    else:
        periods = periods_of(days, wanted)
    spanned = (frame.ffill().notna() & frame.bfill().notna()).groupby(periods).all()
    least = 0.5 if own in (Frequency.DAILY, Frequency.WEEKLY) else 1.0
    complete = spanned & (frame.notna().groupby(periods).mean() >= least)
    means = frame.groupby(periods).mean().where(complete)
    if means.isna().all(axis=None):
        raise UsageError(f"The dates cover no complete {wanted.noun}. Check --frequency.")
    return means.set_axis(wanted.span(means.index[0], means.index[-1]))
