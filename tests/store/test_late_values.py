"""A value that came after its calendar's day is not backdated, where a file proves that."""

import pandas as pd
import pytest

import fuelcast
from fuelcast.common.home import Home
from fuelcast.common.settings import Settings
from fuelcast.sources.types import Download
from fuelcast.store import archive as archive_module
from fuelcast.store.archive import Archive
from fuelcast.store.intake import archive_folders
from fuelcast.store.loading import load_new_files, rebuild_store
from fuelcast.store.manifest import Store
from support.built_in import CATALOGUE

# By the calendar, October 2023 is due on 5 December, November on 4 January.
INCOME, OCTOBER = "fred-dspi", pd.Timestamp("2023-10-01")


def income_until(month, since="2020-01-01"):
    months = pd.date_range(since, month, freq="MS")
    lines = [f"{one:%Y-%m-%d},{20_000 + 12 * one.year + one.month}" for one in months]
    return "\n".join(["observation_date,DSPI", *lines, ""]).encode()


@pytest.fixture
def home(tmp_path):
    (home := Home(tmp_path / "home")).create()
    return home


@pytest.fixture
def arrives(home, tmp_path, monkeypatch):
    """Take a file in on a past day: from a folder under this name, or else as a live fetch."""

    def on(day, content, name=None):
        for module in ("archive", "intake"):
            monkeypatch.setattr(f"fuelcast.store.{module}.now", lambda: f"{day}T12:00:00+00:00")
        if name:
            (folder := tmp_path / day).mkdir()
            (folder / name).write_bytes(content)
            archive_folders(Settings(home=home.path), CATALOGUE, [folder])
        else:
            archive, download = Archive(home), Download(content, "DSPI.csv", "fred", INCOME)
            receipt = archive.receipt_for(download, archive_module.now(), archive.receipts())
            archive.keep(receipt, content)
            archive.note_fetch(receipt)
        load_new_files(home, CATALOGUE)

    return on


def periods_on(home, day):
    return set(fuelcast.read_snapshot(day, INCOME, home=home.path)["period"])


def first_day_of_october(home):
    days = ("2023-12-04", "2023-12-05", "2023-12-20", "2023-12-27", "2023-12-28", "2024-01-04")
    return next((day for day in days if OCTOBER in periods_on(home, day)), None)


@pytest.mark.parametrize("order", [1, -1])
def test_a_date_in_a_name_is_proof_in_either_order_of_arrival(home, arrives, order):
    files = [("2023-09-01", "DSPI_2023-12-20.csv"), (OCTOBER, "DSPI_2023-12-28.csv")]
    for day, (month, name) in zip(("2024-05-01", "2024-05-02"), files[::order], strict=True):
        arrives(day, income_until(month), name)
    assert first_day_of_october(home) == "2023-12-28"


def test_a_live_fetch_is_proof_even_when_it_brought_nothing_new(home, arrives):
    arrives("2023-11-10", income_until("2023-09-01"))
    arrives("2023-12-20", income_until("2023-09-01"))
    arrives("2023-12-28", income_until(OCTOBER))
    assert len(Archive(home).receipts()) == 2
    assert first_day_of_october(home) == "2023-12-28"
    rows = Store(home).rows(INCOME)
    rebuild_store(home, CATALOGUE)
    pd.testing.assert_frame_equal(Store(home).rows(INCOME), rows)


def test_the_day_on_which_an_old_download_was_ingested_is_no_proof(home, arrives):
    arrives("2023-12-20", income_until("2023-09-01"), "DSPI.csv")
    arrives("2023-12-28", income_until(OCTOBER), "DSPI.csv")
    assert first_day_of_october(home) == "2023-12-05"


def test_a_file_from_before_the_value_was_due_leaves_the_calendar_standing(home, arrives):
    arrives("2023-12-04", income_until("2023-09-01"))
    arrives("2023-12-28", income_until(OCTOBER))
    assert first_day_of_october(home) == "2023-12-05"


def test_a_late_value_is_out_with_the_next_release_though_no_file_came_for_years(home, arrives):
    arrives("2023-12-20", income_until("2023-09-01"))
    arrives("2025-06-02", income_until("2025-03-01"))
    assert first_day_of_october(home) == "2024-01-04"


def test_a_file_proves_nothing_of_the_time_before_it_begins(home, arrives):
    arrives("2023-12-20", income_until("2023-09-01", since="2022-01-01"))
    arrives("2023-12-28", income_until(OCTOBER))
    assert pd.Timestamp("2020-06-01") in periods_on(home, "2021-01-01")
