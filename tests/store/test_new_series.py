"""A home gains newly defined series from the files that it already holds."""

import shutil
from dataclasses import replace

import pytest

from fuelcast.common.home import Home
from fuelcast.common.settings import Settings
from fuelcast.store.intake import archive_folders
from fuelcast.store.loading import load_new_files
from fuelcast.store.manifest import Store
from support.built_in import CATALOGUE, DATASETS


def is_diesel(series):
    return series.startswith(("DSRTUUS", "EER_EPD2"))


@pytest.fixture(scope="module")
def older_home(real_data, tmp_path_factory):
    """Made under definitions without diesel, from files that are gone since."""
    tmp_path = tmp_path_factory.mktemp("older")
    folder, home = tmp_path / "files", Home(tmp_path / "home")
    folder.mkdir()
    for name in ("agency/eia/PET_PRI_SPT_S1_D.xls", "agency/eia/steo/jan08_base.xls"):
        shutil.copy(real_data / name, folder)
    shutil.copy(real_data / "wire/eia/mar26_base.xlsx", folder)
    older = {
        name: one.model_copy(
            update={"series": {k: v for k, v in one.series.items() if not is_diesel(k)}}
        )
        for name, one in DATASETS.items()
    }
    home.create()
    archive_folders(Settings(home=home.path), replace(CATALOGUE, datasets=older), [folder])
    load_new_files(home, replace(CATALOGUE, datasets=older))
    shutil.rmtree(folder)
    return home.path


@pytest.mark.parametrize("records_definitions", [False, True])
def test_diesel_comes_from_archived_outlooks_and_spot_files(
    older_home, tmp_path, records_definitions
):
    home = Home(shutil.copytree(older_home, tmp_path / "home"))
    store = Store(home)
    before = {name: store.rows(name) for name in ("eia-outlook", "eia-spot-daily")}
    if not records_definitions:
        store.manifest.definitions.clear()
        store.commit()

    load_new_files(home, CATALOGUE)
    for name, old in before.items():
        rows = Store(home).rows(name)
        gained = rows["series"].map(is_diesel)
        assert not old["series"].map(is_diesel).any()
        assert set(rows["series"]) == set(DATASETS[name].series)
        assert set(rows["vintage"][gained]) == set(old["vintage"])
        assert rows[~gained].reset_index(drop=True).equals(old)
