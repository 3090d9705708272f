import json
import shutil
import tarfile
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    """Unpack a kept home once; copying it is much quicker."""

    @cache
    def unpack(name):
        folder = tmp_path_factory.mktemp(name)
        with tarfile.open(HERE / f"{name}.tar.xz") as archive:
            # Python before 3.11.4 has no filters, and from 3.12 it warns without one.
            archive.extraction_filter = getattr(tarfile, "data_filter", None)
            archive.extractall(folder)
        return folder / "home"

    return unpack


def copied_as_default(home, tmp_path, monkeypatch):
    monkeypatch.setenv("FUELCAST_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("FUELCAST_MODELS", "pass_through")
    monkeypatch.setenv("FUELCAST_WORKERS", "1")
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(home, tmp_path / "home")


@pytest.fixture
def home(unpacked, tmp_path, monkeypatch):
    """A copy of the home that `make_home.py` made, as the default home."""
    return copied_as_default(unpacked("home-format-1"), tmp_path, monkeypatch)


@pytest.fixture
def own_home(unpacked, tmp_path, monkeypatch):
    """A copy of the home that `make_home_7a11053.py` made, as the default home."""
    return copied_as_default(unpacked("home-7a11053"), tmp_path, monkeypatch)


@pytest.fixture(scope="session")
def recorded():
    """What the code that made `home` said about it, and the ids of its three releases."""
    record = json.loads((HERE / "home-format-1.json").read_text())
    second, replay, first = (release["id"] for release in record["releases"])
    return SimpleNamespace(**record, first=first, replay=replay, second=second)


@pytest.fixture(scope="session")
def own_recorded():
    """What the code that made `own_home` said about it, and the ids of its two releases."""
    record = json.loads((HERE / "home-7a11053.json").read_text())
    second, first = (release["id"] for release in record["releases"])
    return SimpleNamespace(**record, first=first, second=second)
