"""Model tasks give the same forecasts wherever they run, and outlive the loss of a worker."""

import json
import shutil
from contextlib import ExitStack

import pandas as pd
import pytest

from fuelcast.common.home import Home
from fuelcast.releases.release import find_release
from support.processes import environment, eventually, has_ended, pool_workers, running
from support.stores import ANNUAL

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect")]

MODELS = "no_change,ets"
# Loaded by each worker. The first to get a job is killed with it in hand.
PRELOAD = """
import os, signal, sys
from fuelcast.engine import replay

def refuse_the_home(event, arguments):
    if event == "open" and os.environ["FORBIDDEN"] in str(arguments[0]):
        raise PermissionError("this worker shares no disk with the run")

def run_or_die(*arguments, run=replay.blank_forecasts):
    if not os.path.exists("killed"):
        open("killed", "w").close()
        os.kill(os.getpid(), signal.SIGKILL)
    return run(*arguments)

sys.addaudithook(refuse_the_home)
replay.blank_forecasts = run_or_die
"""


@pytest.fixture(scope="module")
def run(fuelcast, seds_only):
    def start(home, **variables):
        options = ["--from", seds_only, "--target", ANNUAL, "--home", home]
        fuelcast.start("run", *options, FUELCAST_MODELS=MODELS, **variables)
        return fuelcast

    return start


@pytest.fixture(scope="module")
def expected(run, tmp_path_factory):
    home = tmp_path_factory.mktemp("local")
    assert run(home).result().code == 0
    return find_release(Home(home))


def dask_workers(process):
    return [one for one in pool_workers(process) if "--multiprocessing-fork" in one.cmdline()]


def assert_same(result, home, expected):
    assert result.code == 0, result.err
    release = find_release(Home(home))
    for table in ("forecasts", "scores"):
        pd.testing.assert_frame_equal(release.table(table), expected.table(table), check_exact=True)


def test_a_killed_local_worker_is_replaced(fuelcast, run, expected, tmp_path):
    for idle in pool_workers(fuelcast.process):
        idle.kill()
    eventually(lambda: not pool_workers(fuelcast.process), "the idle workers to end")
    going = run(tmp_path, FUELCAST_WORKERS=2)
    eventually(lambda: pool_workers(going.process), "a worker")[0].kill()
    assert_same(result := going.result(), tmp_path, expected)
    assert "worker process was killed" in result.err


def test_a_local_dask_cluster_gives_the_same_forecasts(run, expected, tmp_path):
    going = run(tmp_path, FUELCAST_DASK="local")
    assert_same(going.result(), tmp_path, expected)
    eventually(lambda: not dask_workers(going.process), "the cluster to end")


def test_a_backtest_runs_on_the_cluster_with_the_same_numbers(fuelcast, seds_only, tmp_path):
    tables = []
    for name, variables in {"pool": {}, "dask": {"FUELCAST_DASK": "local"}}.items():
        home, out = tmp_path / name, tmp_path / f"{name}.parquet"
        assert fuelcast("ingest", "--from", seds_only, "--home", home).code == 0
        options = ["--target", ANNUAL, "--start", "2010", "--out", out, "--home", home]
        fuelcast.start("backtest", *options, FUELCAST_MODELS=MODELS, **variables)
        if variables:
            eventually(lambda: dask_workers(fuelcast.process), "a worker of the cluster")
        assert fuelcast.result().code == 0
        tables.append(pd.read_parquet(out))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_a_scheduler_with_two_workers_gives_them_too_when_one_is_killed(run, expected, tmp_path):
    home, cluster = tmp_path / "home", tmp_path / "cluster"
    cluster.mkdir()
    (cluster / "preload.py").write_text(PRELOAD)
    env = environment(FORBIDDEN=home, PREFECT_HOME=cluster / "prefect")
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    loopback += ["--scheduler-file", found := cluster / "scheduler.json"]
    with ExitStack() as stack:

        def start(name, *arguments):
            dask = running("dask", *arguments, *loopback, log=cluster / name, env=env)
            return stack.enter_context(dask)

        scheduler = start("scheduler.log", "scheduler", "--port", 0)
        eventually(lambda: found.exists() and found.read_text().endswith("}"), "the scheduler")
        address = json.loads(found.read_text())["address"]
        result = run(home, FUELCAST_DASK=address, FUELCAST_DASK_TIMEOUT_SECONDS=2).result()
        assert result.code == 1 and f"The Dask scheduler at {address}" in result.err

        options = ["--no-nanny", "--nthreads", 1, "--preload", "preload.py"]
        workers = [start(f"worker{n}.log", "worker", *options) for n in (1, 2)]
        log = cluster / "scheduler.log"
        eventually(lambda: log.read_text().count("Register worker") == 2, "two workers")
        assert_same(run(home, FUELCAST_DASK=address).result(), home, expected)
        assert (cluster / "killed").exists() and any(map(has_ended, workers))

        scheduler.kill()
        scheduler.wait()
        shutil.rmtree(home)
        result = run(home, FUELCAST_DASK=address, FUELCAST_DASK_TIMEOUT_SECONDS=1).result()
        assert result.code == 1 and "does not answer" in result.err
