import pandas as pd
import pytest

from fuelcast.data_contracts.findings import Severity
from fuelcast.data_contracts.freshness import check_freshness
from support.built_in import DATASETS


def freshness(dataset, last_periods, today):
    last_periods = {name: pd.Timestamp(last) for name, last in last_periods.items()}
    return check_freshness(DATASETS[dataset], last_periods, pd.Timestamp(today))


@pytest.mark.parametrize(
    ("dataset", "series", "last", "due", "last_day_of_grace"),
    [
        ("eia-retail-weekly", "EMM_EPMR_PTE_NUS_DPG", "2025-10-20", "2025-10-28", "2025-10-31"),
        # Labor Day has no price, so that week's release ends on the Friday before.
        ("eia-spot-daily", "RWTC", "2025-08-29", "2025-09-10", "2025-09-13"),
        ("eia-supply-monthly", "MGFUPUS2", "2025-07-01", "2025-10-31", "2025-11-10"),
        # A day later than usual, since the Tuesday is Veterans Day.
        ("eia-outlook", "MGRARUS", "2025-10-07", "2025-11-12", "2025-11-26"),
    ],
)
def test_data_is_overdue_the_day_after_its_grace(dataset, series, last, due, last_day_of_grace):
    assert freshness(dataset, {series: last}, last_day_of_grace) is None
    finding = freshness(
        dataset, {series: last}, pd.Timestamp(last_day_of_grace) + pd.Timedelta(days=1)
    )
    assert (finding.check, finding.severity) == ("freshness", Severity.WARNING)
    assert f"due on {due}" in finding.found


def test_only_late_series_are_named_and_the_finding_holds_still():
    last = {"nrg_cb_gasm.AT": "2025-09-01", "nrg_cb_gasm.EL": "2025-05-01"}
    finding = freshness("eurostat-gas-monthly", last, "2025-12-05")
    assert (finding.series, finding.period) == (("nrg_cb_gasm.EL",), "2025-06-01")
    assert freshness("eurostat-gas-monthly", last, "2026-01-05") == finding


def test_discontinued_and_absent_series_are_never_overdue():
    last = {"RLUCUUS": "1990-01-01", "RUUCUUS": "2024-01-01"}
    assert freshness("eia-price-annual", last, "2025-12-01") is None
    assert freshness("eia-retail-weekly", {}, "2025-12-01") is None
