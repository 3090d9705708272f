"""Whole commands with their embedded server: killed, interrupted, and run two at once."""

import os
import signal

import pytest

from fuelcast.common.home import Home
from fuelcast.common.runs import last_runs
from fuelcast.releases.release import all_releases
from fuelcast.releases.verification import damage_in
from support.processes import PATIENCE, environment, eventually, has_ended, pool_workers, running
from support.stores import ANNUAL


def run(home, files, log, **variables):
    options = ["--from", files, "--target", ANNUAL, "--home", home.path]
    return running(
        "fuelcast", "run", *options, log=log, env=environment(FUELCAST_WORKERS=2, **variables)
    )


@pytest.mark.slow
def test_a_kill_and_ctrl_c_leave_no_process_and_the_next_runs_complete(
    seds_only, webhook, tmp_path
):
    home = Home(tmp_path / "home")
    alerts = {"FUELCAST_ALERT_URLS": webhook.url}
    with run(home, seds_only, tmp_path / "killed.log") as process:
        eventually(lambda: pool_workers(process), "a worker")
        family = process.children(recursive=True)
        process.kill()
        eventually(lambda: all(map(has_ended, family)), "the server and the workers to end")

    for file in home.prefect.glob("embedded/prefect.db*"):
        file.write_bytes(b"torn" * 4096)
    with run(home, seds_only, log := tmp_path / "interrupted.log", **alerts) as process:
        eventually(lambda: pool_workers(process), "a worker")
        family = process.children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(PATIENCE) == 130
        eventually(lambda: all(map(has_ended, family)), "the server and the workers to end")
    assert "set aside" in log.read_text() and "Traceback" not in log.read_text()
    assert [m["title"] for m in webhook.take()] == ["fuelcast: the forecast run crashed"]

    logs = [tmp_path / "one.log", tmp_path / "other.log"]
    with (
        run(home, seds_only, logs[0], **alerts) as one,
        run(home, seds_only, logs[1], **alerts) as other,
    ):
        assert (one.wait(PATIENCE), other.wait(PATIENCE)) == (0, 0)
    assert sorted("Nothing new" in log.read_text() for log in logs) == [False, True]
    assert len(all_releases(home)) == 1 and damage_in(home) == []
    assert [one.result for one in last_runs(home, 9)] == ["done", "done", "interrupted", "crashed"]
    assert [m["title"] for m in webhook.take()] == ["fuelcast: cleared: the forecast run crashed"]


def test_a_prefect_server_that_is_not_there_gets_a_clear_error(seds_only, tmp_path):
    absent = {"PREFECT_API_URL": "http://me:hush@127.0.0.1:9/api", "PREFECT_HOME": tmp_path}
    with run(Home(tmp_path / "home"), seds_only, log := tmp_path / "log", **absent) as process:
        assert process.wait(PATIENCE) == 1
    assert "Prefect server at http://127.0.0.1:9/api cannot be used" in log.read_text()
    assert "hush" not in log.read_text() and "Traceback" not in log.read_text()


@pytest.mark.slow
@pytest.mark.xdist_group("prefect")
def test_a_run_by_hand_joins_the_service_of_its_home(service, tmp_path):
    options = ["--from", service.files, "--home", service.home]
    with running(
        "fuelcast", "ingest", *options, log=tmp_path / "log", env=environment()
    ) as process:
        assert process.wait(PATIENCE) == 0
    run_id = last_runs(Home(service.home), 1)[0].flow_run_id
    assert service.api(f"flow_runs/{run_id}", "GET")["state_type"] == "COMPLETED"
    assert not (service.home / "prefect" / "embedded").exists()
