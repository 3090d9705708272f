"""What a reader must know before any number, and the state of the data behind them."""

from typing import NamedTuple

import pandas as pd

from fuelcast.common.phrases import counted
from fuelcast.data_contracts.findings import Finding
from fuelcast.releases.parts import Contents
from fuelcast.report.wording import day_name, listed

FRESHNESS = {
    "fresh": ("good", "fresh"),
    "overdue": ("poor", "overdue"),
    "stale": ("bad", "source down"),
    "missing": ("bad", "missing"),
    "off": ("", "turned off"),
}
VERDICTS = {
    "passed": ("good", "passed"),
    "warnings": ("poor", "passed with warnings"),
    "accepted": ("poor", "failed, then accepted"),
    "quarantined": ("bad", "failed: not used"),
    "": ("", "not checked"),
}


class Notice(NamedTuple):
    tone: str
    title: str
    text: str


def notices_of(contents: Contents) -> list[Notice]:
    summaries = [part.summary for part in contents.parts]
    notices = []
    if contents.simulated:
        text = "These numbers are made up to show how fuelcast works. Decide nothing by them."
        notices.append(Notice("simulated", "Simulated data.", text))
    if contents.replay:
        text = (
            f"Made on {day_name(contents.created)} from what had been published by "
            f"{day_name(contents.as_of)}. It is no part of the track record."
        )
        notices.append(Notice("plain", "A replay.", text))
    if contents.dropped:
        text = f"No longer defined: {listed(contents.dropped)}. See earlier releases."
        notices.append(
            Notice("plain", f"{counted(len(contents.dropped), 'target')} dropped.", text)
        )
    if stale := [one.title for one in summaries if one.is_stale(pd.Timestamp(contents.as_of))]:
        which = "every forecast here" if len(stale) == len(summaries) else "; ".join(stale)
        text = f"Newer figures were due for {which}, so periods shown as ahead may have passed."
        notices.append(Notice("poor", "Stale data.", text))
    for summary in (one for one in summaries if one.failures):
        title = f"{counted(len(summary.failures), 'model')} failed."
        text = f"{summary.title}: {listed(list(summary.failures))}. The details are below."
        notices.append(Notice("bad", title, text))
    if refused := [one.title for one in contents.datasets if one.contract == "quarantined"]:
        text = f"The newest file failed its checks and was not used: {'; '.join(refused)}."
        notices.append(Notice("bad", "Data set aside.", text))
    if down := [one.title for one in contents.datasets if one.freshness == "stale"]:
        text = f"The last good copy was used for: {'; '.join(down)}."
        notices.append(Notice("poor", "A source was down.", text))
    return notices


def described(finding: Finding) -> str:
    check = finding.check.replace("_", " ").capitalize()
    return f"{check}: expected {finding.expected}. Found {finding.found}."
