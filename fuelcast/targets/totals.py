"""Totals in the data: how well they add up, and which series of a user's table they sum."""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.models.arrays import ratio
from fuelcast.models.history import Kind
from fuelcast.userfiles.names import listed, position, quoted, tidy
from fuelcast.userfiles.table import UserTable

# Gaps between a total and its parts' sum: as good as none, and the most that rounding may explain.
EXACT_GAP, LARGEST_GAP = 0.001, 0.01

_BETWEEN_IDS = " / "
_TOTAL = re.compile(r"(?<![^\W\d_])(totals?|totale|totaal|sum|summe|gesamt|all)(?![^\W\d_])", re.I)
# Unasked, so many series are tried as totals.
_MOST_TRIED = 12
# Least squares can pick out the parts among up to so many series in a moment.
_MOST_REGRESSED = 500


def relative_gaps(total: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """By period, the total's distance from its parts' sum, as a share; a blank part is zero.

    NaN where the total is blank, or all are zero.
    """
    parts = np.nan_to_num(parts)
    size = np.maximum(np.abs(total), np.abs(parts).sum(axis=1))
    return ratio(np.abs(total - parts.sum(axis=1)), size)


def median_relative_gap(total: np.ndarray, parts: np.ndarray, periods: int = 0) -> float:
    """The median gap of the last so many periods, or of all; NaN if there are none.

    Periods that lack a part which has begun count only if all do.
    """
    gaps, held = relative_gaps(total, parts), np.isfinite(parts)
    judged = np.isfinite(gaps) & held.any(axis=1)
    complete = judged & (held == np.maximum.accumulate(held)).all(axis=1)
    gaps = gaps[complete if complete.any() else judged][-periods:]
    return float(np.median(gaps)) if len(gaps) else np.nan


@dataclass(frozen=True)
class TableTotals:
    """The parts of each total in a user's table, by the series' ids."""

    named: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Where none is named: those that the data shows.
    suggested: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, table: UserTable, kinds: Mapping[Kind, Sequence[str]], names: Sequence[str]
    ) -> "TableTotals":
        """Find the parts of the totals that --total `names`, or suggest some if it names none."""
        if not names:
            suggested = dict(_suggested(table, kinds.get(Kind.DEMAND, ())))
            return cls({}, suggested, (_suggestion(table, [*suggested]),) if suggested else ())
        totals = list(dict.fromkeys(key for name in names for key in _series_named(table, name)))
        named, notes = {}, []
        for total in totals:
            series = next(keys for keys in kinds.values() if total in keys)
            others = [key for key in series if key not in totals]
            gap, parts, among = _parts_of(table.values, total, others)
            if not gap <= LARGEST_GAP:
                raise UsageError(_refusal(table, total, gap, len(kinds) > 1))
            named[total] = parts
            left_out = [table.names[key] for key in among if key not in parts]
            notes.append(
                f"Total: {quoted(table.names[total])} is the sum of {len(parts)} series"
                + (f", without {listed(left_out)}." if left_out else ".")
            )
        return cls(named, {}, tuple(notes))


def _series_named(table: UserTable, name: str) -> list[str]:
    """The series with this id or name, or else all that have it as one of their ids."""
    keys = list(table.values)
    for spellings in (keys, [table.names[key] for key in keys]):
        if (at := position(name, spellings)) is not None:
            return [keys[at]]
    wanted = tidy(name).casefold()
    meant = [
        key
        for key in keys
        if any(wanted in text.casefold().split(_BETWEEN_IDS) for text in (key, table.names[key]))
    ]
    if not meant:
        choices = listed(table.names.values())
        raise UsageError(f"--total {quoted(name)} is none of the series forecast: {choices}.")
    return meant


def _parts_of(
    values: pd.DataFrame, total: str, others: Sequence[str]
) -> tuple[float, tuple[str, ...], Sequence[str]]:
    """The gap and the series whose sum is nearest to the total, and the group that they are from.

    A later guess must halve the gap, so that rounding alone leaves no part out.
    """
    best: tuple[float, tuple[str, ...], Sequence[str]] = (np.inf, (), ())
    sums = values[total].to_numpy()
    for group in _groups(total, others):
        table = values[group].to_numpy()
        for chosen in _guesses(sums, table):
            if (gap := median_relative_gap(sums, table[:, chosen])) < best[0] / 2:
                best = gap, tuple(group[at] for at in np.flatnonzero(chosen)), group
            if best[0] < 1e-6:
                return best
    return best


def _groups(total: str, others: Sequence[str]) -> Iterator[list[str]]:
    """The series that differ from the total in one of its ids, for each; then all."""
    own, ids = total.split(_BETWEEN_IDS), {key: key.split(_BETWEEN_IDS) for key in others}
    for at in range(len(own) if len(own) > 1 else 0):
        rest = own[:at] + own[at + 1 :]
        if group := [key for key, its in ids.items() if its[:at] + its[at + 1 :] == rest]:
            yield group
    if others:
        yield list(others)


def _guesses(total: np.ndarray, series: np.ndarray) -> Iterator[np.ndarray]:
    """Masks of the series: all; all but the one that is the excess; those that regression picks."""
    from scipy.optimize import nnls

    count, held = series.shape[1], np.isfinite(total)
    yield np.ones(count, dtype=bool)
    total, series = total[held], np.nan_to_num(series[held])
    excess = series.sum(axis=1) - total
    yield np.arange(count) != np.abs(series - excess[:, None]).sum(axis=0).argmin()
    if count <= _MOST_REGRESSED and total.any():
        yield nnls(series, total, maxiter=100 * count)[0] > 0.5


def _suggested(table: UserTable, series: Sequence[str]) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Try the series that are called totals, or else the largest."""
    if len(series) < 3:
        return
    tried = [key for key in series if _TOTAL.search(f"{key} {table.names[key]}")]
    tried = tried or [table.values[list(series)].mean().idxmax()]
    others = [key for key in series if key not in tried]
    for total in tried[:_MOST_TRIED]:
        gap, parts, _ = _parts_of(table.values, total, others)
        if gap <= EXACT_GAP and len(parts) > 1:
            yield total, parts


def _suggestion(table: UserTable, totals: Sequence[str]) -> str:
    names = [table.names[key] for key in totals]
    shared = [
        one for one in names[0].split(_BETWEEN_IDS) if set(_series_named(table, one)) == {*totals}
    ]
    flags = " ".join(f"--total {shlex.quote(name)}" for name in shared[:1] or names)
    subject = "is the sum" if len(totals) == 1 else "are sums"
    return f"{listed(names)} {subject} of other series. For forecasts that add up, add {flags}"


def _refusal(table: UserTable, total: str, gap: float, has_kinds: bool) -> str:
    nearest = f" The nearest sum is off by {gap:.1%}." if np.isfinite(gap) else ""
    remedy = "Give the table every part, or leave the flag out."
    if has_kinds:
        remedy += " Its parts must be of its own kind: --kind makes them all one."
    return f"--total {quoted(table.names[total])} is not a sum of other series.{nearest} {remedy}"
