"""Checks on a table's columns, keys and calendar."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fuelcast.data_contracts.probe import Between, OneOf, Probe
from fuelcast.data_contracts.subject import Subject
from fuelcast.periods import Frequency

_COLUMNS = {"series": "text", "period": "dates", "value": "numbers", "flag": "text", "unit": "text"}


def columns(subject: Subject) -> Iterator[Probe]:
    rows = subject.table.rows
    wanted = _COLUMNS | ({"vintage": "dates"} if "vintage" in rows else {})
    found = dict.fromkeys(wanted, "absent") | {str(name): _kind(rows[name]) for name in rows}
    allowed = tuple(f"{name} ({kind})" for name, kind in wanted.items())
    yield Probe(
        pd.DataFrame({"measure": [f"{name} ({kind})" for name, kind in found.items()]}),
        OneOf(allowed),
        f"the columns {', '.join(allowed)}",
        lambda row: row.measure,
    )


def _kind(column: pd.Series) -> str:
    if pd.api.types.is_datetime64_dtype(column):
        return "dates"
    if pd.api.types.is_float_dtype(column):
        return "numbers"
    return "text" if pd.api.types.is_string_dtype(column) else str(column.dtype)


def empty(subject: Subject) -> Iterator[Probe]:
    rows = subject.table.rows
    yield Probe(
        pd.DataFrame({"measure": [rows["value"].count() if "value" in rows else len(rows)]}),
        Between(lowest=1),
        "at least one value",
        lambda _: "none",
    )


def keys(subject: Subject) -> Iterator[Probe]:
    rows, names = subject.table.rows, subject.keys
    counts = rows.groupby(names).size().reset_index(name="measure")
    yield Probe(
        counts,
        Between(highest=1),
        f"one row for each {' and '.join(names)}",
        lambda row: f"{subject.where(row.series, row.period)} has {row.measure} rows",
    )
    yield Probe(
        pd.DataFrame({"key": names, "measure": rows[names].isna().sum().to_numpy()}),
        Between(highest=0),
        "no blank key",
        lambda row: f"{row.key} is blank in {row.measure} of the rows",
    )


def calendar(subject: Subject) -> Iterator[Probe]:
    periods = subject.stated["period"].dt
    day = periods.day_name()
    if subject.frequency in (Frequency.MONTHLY, Frequency.QUARTERLY):
        day = day.mask(periods.is_month_start, "first of the month")
    elif subject.frequency is Frequency.ANNUAL:
        day = day.mask(periods.is_year_start, "January 1")
    allowed = subject.contract.fall_on
    yield Probe(
        subject.stated.assign(measure=day),
        OneOf(allowed),
        f"periods dated {' or '.join(allowed)}",
        lambda row: f"{row.series} is dated {row.period:%A %Y-%m-%d}",
    )


def future(subject: Subject) -> Iterator[Probe]:
    rows = subject.stated
    published = rows.get("vintage", subject.table.stamp)
    if published is not None:
        rows = rows.assign(published=published)
        yield Probe(
            rows.assign(measure=(rows["period"] > rows["published"]).astype(int)),
            Between(highest=0),
            "no period later than the file's release",
            lambda row: (
                f"{subject.where(row.series, row.period)} was released on {row.published:%Y-%m-%d}"
            ),
        )


def gap(subject: Subject) -> Iterator[Probe]:
    frequency, rules = subject.frequency, subject.contract
    rows = subject.current
    if rows.empty:
        return
    grid = frequency.span(rows["period"].min(), rows["period"].max())
    if frequency is Frequency.DAILY:
        grid = grid[grid.day_of_week < 5]
    place = pd.Series(grid.searchsorted(rows["period"]))
    following = place.groupby(rows["series"]).shift(-1)
    following = following.fillna(len(grid) if rules.series_end_together else 0).astype(int)
    missing = (following - place - 1).to_numpy()
    holes = np.flatnonzero(missing > 0)
    evidence = rows.iloc[holes].assign(
        measure=missing[holes],
        start=grid[place.iloc[holes] + 1],
        period=grid[following.iloc[holes] - 1],
    )
    longest = rules.longest_gap
    yield Probe(
        evidence,
        Between(highest=longest),
        f"at most {longest} {frequency.noun}s missing in a row"
        if longest
        else f"a value for every {frequency.noun}",
        lambda row: (
            f"{subject.where(row.series, row.start)}"
            + (f" to {frequency.label(row.period)}" if row.measure > 1 else "")
            + " is missing"
        ),
    )
