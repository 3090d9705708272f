import subprocess
import sys

import pandas as pd
import pytest

from support.built_in import DATASETS


@pytest.mark.parametrize(
    ("dataset", "period", "published"),
    [
        ("eia-retail-weekly", "2024-06-03", "2024-06-03"),
        ("eia-retail-weekly", "2024-05-27", "2024-05-28"),  # Memorial Day
        ("eia-retail-weekly", "2025-10-20", "2025-10-21"),
        ("eia-retail-weekly", "2025-09-01", "2025-09-03"),  # Labor Day
        ("eia-retail-weekly", "2025-11-10", "2025-11-12"),  # Veterans Day, a Tuesday
        ("eia-spot-daily", "2025-12-08", "2025-12-10"),
        ("eia-spot-daily", "2025-12-09", "2025-12-17"),
        ("eia-spot-daily", "2025-08-26", "2025-09-04"),
        ("eia-supply-weekly", "2026-02-06", "2026-02-11"),
        ("eia-supply-weekly", "2026-02-13", "2026-02-19"),  # Presidents' Day
        ("eia-supply-monthly", "2023-12-01", "2024-02-29"),
        ("eia-outlook", "2022-12-01", "2022-12-06"),
        ("eia-outlook", "2024-03-01", "2024-03-12"),
        ("eia-seds-annual", "2022-01-01", "2024-06-30"),
        ("eia-fuel-economy-annual", "2020-01-01", "2022-06-01"),
        ("eia-price-annual", "2020-01-01", "2021-04-01"),
        ("eurostat-gas-monthly", "2025-01-01", "2025-04-01"),
        ("eurostat-degree-days-monthly", "2024-12-01", "2025-06-01"),
        ("fred-cpiaucsl", "2025-01-01", "2025-02-20"),
        ("fred-dspi", "2025-01-01", "2025-03-07"),
        ("fhwa-roads-annual", "2020-01-01", "2022-02-01"),
    ],
)
def test_release_days(dataset, period, published):
    assert DATASETS[dataset].calendar(pd.DatetimeIndex([period]))[0] == pd.Timestamp(published)


@pytest.mark.parametrize(
    "dataset", [d for d in DATASETS.values() if not d.editions], ids=lambda d: d.id
)
def test_nothing_is_out_before_its_period_ends_or_before_an_earlier_period(dataset):
    periods = dataset.frequency.span(pd.Timestamp("2018-01-01"), pd.Timestamp("2027-01-01"))
    days = dataset.calendar(periods)
    assert days.is_monotonic_increasing
    assert (days >= periods.map(dataset.frequency.last_day)).all()


def test_the_catalogue_imports_no_connector_or_parser():
    code = "import sys, fuelcast.definitions.catalogue; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "fuelcast.definitions.catalogue" in loaded
    assert not {"requests", "python_calamine"}.intersection(loaded)
