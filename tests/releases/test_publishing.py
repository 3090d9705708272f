from dataclasses import replace

import pandas as pd

from fuelcast.common.home import Home
from fuelcast.data_contracts.findings import Finding, Severity
from fuelcast.releases.publishing import publish
from fuelcast.report.page import render
from fuelcast.store.health import DatasetHealth
from support.built_in import CATALOGUE
from support.parts import weekly_part


def test_no_fred_or_spot_value_is_republished_through_a_finding(tmp_path):
    jump = Finding("", "jump", Severity.WARNING, "small steps", "", "")
    steps = {"eia-retail-weekly": "2.17", "fred-dspi": "98765.4", "eia-spot-daily": "43210.9"}
    datasets = [
        DatasetHealth(name, name, "2022-01", "2022-02-01", "fresh", "warnings", (finding,))
        for name, step in steps.items()
        for finding in [replace(jump, dataset=name, found=f"a step of {step}")]
    ]
    day = pd.Timestamp("2022-02-24")
    release = publish(
        Home(tmp_path), CATALOGUE, [weekly_part()], datasets, day, False, render
    ).release
    for name in ("contracts.json", "report.html"):
        text = release.read(name).decode()
        assert [step for step in steps.values() if f"a step of {step}" in text] == ["2.17"]
