"""Checks on the values of one table, under the `values` sections of its contract."""

import math
from collections.abc import Iterator

import pandas as pd

from fuelcast.data_contracts.probe import Between, OneOf, Probe, number, percent_apart
from fuelcast.data_contracts.subject import Subject
from fuelcast.sources.units import catalogue_spelling


def value_range(subject: Subject) -> Iterator[Probe]:
    for rule, rows in subject.by_rule(subject.stated):
        yield Probe(
            rows.assign(measure=rows["value"]),
            Between(rule.lowest, rule.highest),
            f"values from {number(rule.lowest)} to {number(rule.highest)} ({rule.unit})",
            lambda row: f"{subject.where(row.series, row.period)} is {number(row.value)}",
        )


def unit(subject: Subject) -> Iterator[Probe]:
    stated = subject.stated[subject.stated["unit"] != ""]
    units = stated.groupby(["series", "unit"], as_index=False)["period"].max()
    for rule, rows in subject.by_rule(units):
        yield Probe(
            rows.assign(measure=rows["unit"].map(catalogue_spelling)),
            OneOf((rule.unit,)),
            f"the unit {rule.unit}",
            lambda row: f"{row.series} is in {row.unit}",
        )


def jump(subject: Subject) -> Iterator[Probe]:
    # Zeros and impossible values have checks of their own.
    for rule, rows in subject.by_rule(subject.current[subject.current["value"] != 0]):
        if math.isinf(rule.largest_jump_percent):
            continue
        rows = rows[rows["value"].between(rule.lowest, rule.highest)]
        before = rows.groupby("series")["value"].shift()
        change = percent_apart(rows["value"], before)
        if rule.seasonal:
            change = change.clip(upper=percent_apart(rows["value"], _year_before(rows)).fillna(0))
        yield Probe(
            rows.assign(before=before, measure=change),
            Between(highest=rule.largest_jump_percent),
            f"values within {rule.largest_jump_percent:g}% of the {subject.frequency.noun} before"
            + (" or of a year before" if rule.seasonal else ""),
            lambda row: (
                f"{subject.where(row.series, row.period)} went from "
                f"{number(row.before)} to {number(row.value)}"
            ),
        )


def _year_before(rows: pd.DataFrame) -> pd.Series:
    wanted = pd.MultiIndex.from_arrays([rows["series"], rows["period"] - pd.DateOffset(years=1)])
    return rows.set_index(["series", "period"])["value"].reindex(wanted).set_axis(rows.index)


def false_zero(subject: Subject) -> Iterator[Probe]:
    for rule, rows in subject.by_rule(subject.current):
        if rule.zero_means_missing:
            yield Probe(
                rows.assign(measure=(rows["value"] == 0).astype(int)),
                Between(highest=0),
                "a blank, not a zero, where a value is missing",
                lambda row: f"{subject.where(row.series, row.period)} is 0",
            )
