import shutil

import pandas as pd
import pytest

from fuelcast.common.errors import FuelcastError, UsageError
from fuelcast.common.home import Home
from fuelcast.common.settings import Settings
from fuelcast.simulator.files import write_dataset
from fuelcast.simulator.world import published_values
from fuelcast.store.archive import Archive
from fuelcast.store.intake import archive_folders
from fuelcast.store.loading import accept_file, load_new_files, rebuild_store
from fuelcast.store.manifest import Store
from support.built_in import CATALOGUE

SUPPLY = "eia-supply-monthly"
DAYS = [pd.Timestamp(day) for day in ("2025-01-31", "2025-03-31", "2025-05-31")]


def supply_folder(folder, day, change=lambda values: values):
    write_dataset(folder, SUPPLY, change(published_values(SUPPLY, day).copy()), day)
    return folder


def revised(values):
    values.iloc[-4] += 50
    return values


def ingest(home, *folders):
    added = 0
    for folder in folders:
        archive_folders(Settings(home=home.path), CATALOGUE, [folder])
        added += load_new_files(home, CATALOGUE)
    return added


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "home")


def test_the_order_of_arrival_makes_no_difference(tmp_path):
    folders = [
        supply_folder(tmp_path / "first", DAYS[0]),
        supply_folder(tmp_path / "revised", DAYS[1], revised),
        supply_folder(tmp_path / "halved", DAYS[2], lambda values: values[70:]),
    ]
    stores = []
    for number, order in enumerate([folders, folders[::-1]]):
        home = Home(tmp_path / f"home{number}")
        ingest(home, *order)
        stores.append(Store(home))
    for store in stores:
        pd.testing.assert_frame_equal(store.rows(SUPPLY), stores[0].rows(SUPPLY))
        assert [v.quarantined for v in store.manifest.verdicts_of(SUPPLY)] == [False, False, True]
    assert (stores[0].rows(SUPPLY)["vintage"] == DAYS[1]).sum() == 3


def test_the_same_file_again_adds_nothing_under_any_name(home, tmp_path):
    folder = supply_folder(tmp_path / "files", DAYS[0])
    assert ingest(home, folder) == len(published_values(SUPPLY, DAYS[0]))
    shutil.copy(next(folder.rglob("*.xlsx")), folder / "Copy of download.bin")
    assert ingest(home, folder) == 0
    assert len(Archive(home).receipts()) == 1


def test_a_bad_file_with_the_good_ones_stamp_is_quarantined(home, tmp_path):
    ingest(home, supply_folder(tmp_path / "good", DAYS[0]))
    before = Store(home).rows(SUPPLY)
    assert ingest(home, supply_folder(tmp_path / "cut", DAYS[0], lambda values: values[:70])) == 0
    assert Store(home).manifest.verdicts_of(SUPPLY)[-1].quarantined
    pd.testing.assert_frame_equal(Store(home).rows(SUPPLY), before)


def test_an_accepted_shock_enters_and_does_not_block_later_files(home, tmp_path):
    shocked = published_values(SUPPLY, DAYS[0]).index[-1]

    def shock(values):
        values.loc[shocked] = 90_000
        return values

    assert ingest(home, supply_folder(tmp_path / "shock", DAYS[0], shock)) == 0
    with pytest.raises(UsageError, match="--reason"):
        accept_file(home, CATALOGUE, "MGFUPUS2m.xlsx", " ")
    accept_file(home, CATALOGUE, "MGFUPUS2m.xlsx", "confirmed with the agency")
    assert ingest(home, supply_folder(tmp_path / "next", DAYS[1], shock)) == 2
    rows = Store(home).rows(SUPPLY)
    assert rows.set_index("period").loc[shocked, "value"] == 90_000
    rebuild_store(home, CATALOGUE)
    pd.testing.assert_frame_equal(Store(home).rows(SUPPLY), rows)


@pytest.mark.parametrize(
    ("name", "vintage"),
    [("DSPI_2024-12-18.csv", "2024-12-18"), ("DSPI_from_19900101.csv", None), ("DSPI.csv", None)],
)
def test_a_date_in_the_name_is_the_vintage_only_if_it_follows_the_data(
    home, tmp_path, name, vintage
):
    day = pd.Timestamp("2024-12-18")
    path = write_dataset(tmp_path / "files", "fred-dspi", published_values("fred-dspi", day), day)
    path.rename(path.with_name(name))
    ingest(home, tmp_path / "files")
    (verdict,) = Store(home).manifest.verdicts
    assert verdict.vintage == (vintage or verdict.fetched_at[:10])


def test_other_files_are_listed_and_never_archived(home, tmp_path):
    folder = supply_folder(tmp_path / "files", DAYS[0])
    (folder / "notes.txt").write_text("my private notes")
    delivery = archive_folders(Settings(home=home.path), CATALOGUE, [folder])
    assert list(delivery.skipped) == ["notes.txt"]
    assert [receipt.name for receipt in Archive(home).receipts()] == ["MGFUPUS2m.xlsx"]


def test_a_damaged_store_names_its_remedy_and_the_remedy_works(home, tmp_path):
    ingest(home, supply_folder(tmp_path / "files", DAYS[0]))
    rows = Store(home).rows(SUPPLY)
    next(home.store.glob("*.parquet")).write_bytes(b"rubbish")
    with pytest.raises(FuelcastError, match="fuelcast rebuild"):
        Store(home).rows(SUPPLY)
    rebuild_store(home, CATALOGUE)
    pd.testing.assert_frame_equal(Store(home).rows(SUPPLY), rows)
