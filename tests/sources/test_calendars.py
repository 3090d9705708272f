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
        ("eia-supply-weekly", "2018-12-21", "2018-12-28"),
        ("eia-supply-weekly", "2018-12-28", "2019-01-04"),
        ("eia-supply-weekly", "2019-12-20", "2019-12-27"),
        ("eia-supply-weekly", "2019-12-27", "2020-01-03"),
        ("eia-supply-weekly", "2021-01-15", "2021-01-22"),
        ("eia-supply-weekly", "2022-06-17", "2022-06-29"),
        ("eia-supply-weekly", "2023-11-03", "2023-11-15"),
        ("eia-supply-weekly", "2024-12-20", "2024-12-27"),
        ("eia-supply-weekly", "2025-12-19", "2025-12-29"),
        ("eia-spot-daily", "2023-10-30", "2023-11-01"),
        ("eia-spot-daily", "2023-10-31", "2023-11-15"),
        ("eia-spot-daily", "2023-11-06", "2023-11-15"),
        ("eia-spot-daily", "2023-11-14", "2023-11-22"),
        ("eia-retail-weekly", "2022-06-20", "2022-06-29"),
        ("eia-retail-weekly", "2022-06-27", "2022-06-29"),  # not before the week before it
        ("eia-outlook", "2020-09-01", "2020-09-09"),  # Labor Day
        ("eia-outlook", "2025-01-01", "2025-01-14"),
        ("fred-dspi", "2018-12-01", "2019-03-01"),
        ("fred-dspic96", "2025-10-01", "2026-01-22"),
        ("fred-cpiaucsl", "2025-09-01", "2025-10-24"),
        ("eia-supply-monthly", "2023-12-01", "2024-02-29"),
        ("eia-outlook", "2022-12-01", "2022-12-06"),
        ("eia-outlook", "2024-03-01", "2024-03-12"),
        ("eia-seds-annual", "2022-01-01", "2024-06-30"),
        ("eia-fuel-economy-annual", "2020-01-01", "2022-06-01"),
        ("eia-price-annual", "2020-01-01", "2021-04-01"),
        ("eurostat-gas-monthly", "2025-01-01", "2025-04-01"),
        ("eurostat-degree-days-monthly", "2024-12-01", "2025-06-01"),
        ("ec-oil-bulletin-weekly", "2025-04-07", "2025-04-11"),
        ("ecb-rates-daily", "2025-04-10", "2025-04-11"),
        ("owid-temperature-monthly", "2024-12-01", "2025-01-22"),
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


def test_spot_prices_come_with_the_weekly_report_even_when_that_is_late():
    fridays = pd.date_range("2015-01-02", "2027-01-01", freq="7D")
    spot, supply = DATASETS["eia-spot-daily"], DATASETS["eia-supply-weekly"]
    assert spot.calendar(fridays).equals(supply.calendar(fridays))


def test_the_catalogue_imports_no_connector_or_parser():
    code = "import sys, fuelcast.definitions.catalogue; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "fuelcast.definitions.catalogue" in loaded
    assert not {"requests", "python_calamine"}.intersection(loaded)
