"""Hold a table to its dataset's contract."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from fuelcast.data_contracts import change_checks, shape_checks, value_checks
from fuelcast.data_contracts.adapter import failing_rows
from fuelcast.data_contracts.findings import Finding, Severity
from fuelcast.data_contracts.probe import Probe
from fuelcast.data_contracts.subject import Subject
from fuelcast.definitions.dataset import Dataset
from fuelcast.phrases import first_few
from fuelcast.sources.types import Table


class _Check(NamedTuple):
    probes: Callable[[Subject], Iterator[Probe]]
    severity: Severity
    remedy: str


_ERROR, _WARNING = Severity.ERROR, Severity.WARNING
_AGAIN = "Download the file again, whole and unedited."
_NEW_FORMAT = f"{_AGAIN} If it is the same, the agency changed its format: update the reader."
_NEW_UNIT = f"{_AGAIN} If the agency changed the unit, have the reader convert it."
_IF_REAL = f"{_AGAIN} If the agency confirms the change, accept the quarantined file."

_CHECKS = {
    "columns": _Check(shape_checks.columns, _ERROR, _NEW_FORMAT),
    "empty": _Check(shape_checks.empty, _ERROR, f"{_AGAIN} Check the address and its filters."),
    "keys": _Check(shape_checks.keys, _ERROR, _NEW_FORMAT),
    "calendar": _Check(shape_checks.calendar, _ERROR, _NEW_FORMAT),
    "future": _Check(shape_checks.future, _ERROR, f"{_AGAIN} Check any date in its name."),
    "range": _Check(value_checks.value_range, _ERROR, f"Check the unit. {_IF_REAL}"),
    "unit": _Check(value_checks.unit, _ERROR, _NEW_UNIT),
    "scale": _Check(change_checks.scale, _ERROR, _NEW_UNIT),
    "lost_series": _Check(change_checks.lost_series, _ERROR, _IF_REAL),
    "lost_history": _Check(change_checks.lost_history, _ERROR, _IF_REAL),
    "gap": _Check(shape_checks.gap, _WARNING, "See whether the agency's next release fills it."),
    "jump": _Check(
        value_checks.jump, _WARNING, "Compare with the agency's site: forecasts use this value."
    ),
    "false_zero": _Check(
        value_checks.false_zero, _WARNING, "Wait for the real value: forecasts skip the zero."
    ),
    "revision": _Check(
        change_checks.revision, _WARNING, "Read the agency's notes: forecasts use the new values."
    ),
}
# These need a preceding file.
_COMPARISONS = ("scale", "lost_series", "lost_history", "revision")
# The other checks cannot read a table that fails one of these.
_PRECONDITIONS = ("columns", "empty")


def validate(dataset: Dataset, table: Table, previous: Table | None) -> list[Finding]:
    """At most one finding for each check, errors first.

    `previous` is the preceding accepted file of the same layout. Today's date plays no part.
    """
    subject = Subject(dataset, table, previous)
    if unreadable := _run(subject, _PRECONDITIONS):
        # A table without rows has no types to speak of.
        return unreadable[-1:]
    skipped = [*_PRECONDITIONS, *(_COMPARISONS if previous is None else ())]
    skipped += ["future"] * dataset.editions + ["calendar"] * (not dataset.fall_on)
    return _run(subject, [name for name in _CHECKS if name not in skipped])


def _run(subject: Subject, names: Sequence[str]) -> list[Finding]:
    probes = [
        (name, _without_oddities(subject, name, probe))
        for name in names
        for probe in _CHECKS[name].probes(subject)
    ]
    verdicts = failing_rows([probe for _, probe in probes])
    broken: dict[str, list[Probe]] = {}
    for (name, probe), rows in zip(probes, verdicts, strict=True):
        if len(rows):
            broken.setdefault(name, []).append(replace(probe, evidence=rows))
    return [_finding(subject.table.dataset, name, failed) for name, failed in broken.items()]


def _without_oddities(subject: Subject, check: str, probe: Probe) -> Probe:
    rows = probe.evidence
    for oddity in subject.contract.known:
        if oddity.check == check:
            series = [name for name in rows["series"].unique() if oddity.covers(name)]
            # A gap is excused only if the whole of it is.
            inside = rows.get("start", rows["period"]) >= pd.Timestamp(oddity.first)
            inside &= rows["period"] <= pd.Timestamp(oddity.last)
            rows = rows[~(inside & rows["series"].isin(series))]
    return replace(probe, evidence=rows)


def _finding(dataset: str, check: str, failed: Sequence[Probe]) -> Finding:
    concerned = pd.concat(probe.evidence.reindex(columns=["series", "period"]) for probe in failed)
    periods = concerned["period"].dropna()
    return Finding(
        dataset=dataset,
        check=check,
        severity=_CHECKS[check].severity,
        expected=", and ".join(dict.fromkeys(probe.expected for probe in failed)),
        found="; ".join(_examples(probe) for probe in failed),
        remedy=_CHECKS[check].remedy,
        series=tuple(sorted(concerned["series"].dropna().unique())),
        period=f"{max(periods):%Y-%m-%d}" if len(periods) else None,
    )


def _examples(probe: Probe) -> str:
    rows = probe.evidence
    if "period" in rows:
        rows = rows.sort_values(["period", "series"], ascending=[False, True])
    return first_few(map(probe.example, rows.itertuples()), total=len(rows))
