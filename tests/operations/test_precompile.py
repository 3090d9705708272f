"""What is made once for an installation: Prefect's empty database, and the compiled loops."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from fuelcast.deployments.precompile import compile_models
from fuelcast.models.crude_margin import kernels as crude_kernels
from fuelcast.models.demand import kernels as demand_kernels
from fuelcast.models.dma_abc import kernels as dma_kernels
from fuelcast.models.history import Kind
from fuelcast.models.registry import MODELS
from support.histories import ANNUAL, MONTHLY, WEEKLY, forecast_of, synthetic_history

SMALL = ("flow_run", "task_run", "log", "configuration")


def create(folder, **variables):
    folder.mkdir(exist_ok=True)
    variables |= {"PREFECT_HOME": str(folder), "XDG_CACHE_HOME": str(folder.parent / "cache")}
    command = [sys.executable, "-m", "fuelcast.deployments.blank_database"]
    subprocess.run(command, env=os.environ | variables | {"DO_NOT_TRACK": "1"}, check=True)
    return folder / "prefect.db"


def dump(database):
    with closing(sqlite3.connect(database)) as connection:
        assert [connection.execute(f"select * from {t}").fetchall() for t in SMALL] == [[]] * 4
        return list(connection.iterdump())


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME moves the cache on Linux")
def test_a_new_home_gets_what_prefects_migrations_made_and_none_of_another_homes_runs(tmp_path):
    first = create(tmp_path / "first")
    migrated, (kept,) = dump(first), (tmp_path / "cache" / "fuelcast").iterdir()
    written = kept.stat().st_mtime_ns
    with closing(sqlite3.connect(first)) as connection, connection:
        connection.execute("insert into flow (name) values ('mine')")
    assert dump(create(tmp_path / "second")) == migrated
    assert kept.stat().st_mtime_ns == written
    assert any("'mine'" in line for line in dump(create(tmp_path / "first")))


def test_a_server_with_a_database_of_its_own_gets_no_file(tmp_path):
    own = {"PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{tmp_path}/own.db"}
    assert not create(tmp_path / "home", **own).exists()
    assert not (tmp_path / "own.db").exists()


def test_the_models_need_no_loop_that_was_not_precompiled():
    loops = (demand_kernels.run, demand_kernels.predict, crude_kernels.adjust)
    loops += (dma_kernels.project, dma_kernels.advance, dma_kernels.hindsight_errors)
    compile_models()
    compiled = [list(loop.signatures) for loop in loops]
    assert all(compiled)
    forecast_of(MODELS["seasonal_level"], synthetic_history(MONTHLY, Kind.DEMAND))
    forecast_of(MODELS["dma_abc"], synthetic_history(ANNUAL, Kind.DEMAND))
    forecast_of(MODELS["crude_margin"], synthetic_history(WEEKLY, Kind.PRICE))
    assert [loop.signatures for loop in loops] == compiled
