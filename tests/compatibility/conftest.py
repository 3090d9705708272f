import json
import tarfile
from pathlib import Path
from types import SimpleNamespace

import pytest

HERE = Path(__file__).parent


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A copy of the home that `make_home.py` made, as the default home."""
    with tarfile.open(HERE / "home-format-1.tar.xz") as archive:
        # Python before 3.11.4 has no filters, and from 3.12 it warns without one.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)
    monkeypatch.setenv("FUELCAST_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("FUELCAST_MODELS", "pass_through")
    monkeypatch.setenv("FUELCAST_WORKERS", "1")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "home"


@pytest.fixture(scope="session")
def recorded():
    """What the code that made the home said about it, and the ids of its three releases."""
    record = json.loads((HERE / "home-format-1.json").read_text())
    second, replay, first = (release["id"] for release in record["releases"])
    return SimpleNamespace(**record, first=first, replay=replay, second=second)
