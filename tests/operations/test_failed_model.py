"""What Prefect's records, and the user, are told of a model that raises."""

import pytest

import fuelcast as api
from support.processes import PATIENCE, environment, eventually, running
from support.stores import ANNUAL

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("prefect")]


def test_its_task_fails_with_the_traceback_and_the_rest_is_published(service, tmp_path):
    home, log = tmp_path / "home", tmp_path / "run.log"
    env = environment(**service.variables(), FUELCAST_MODELS="no_change,ets,broken")
    arguments = ("run", "--from", service.files, "--target", ANNUAL, "--home", home)
    with running("support.raising_model", *arguments, log=log, env=env) as process:
        assert process.wait(PATIENCE) == 3, log.read_text()
    assert "ZeroDivisionError: a fault" in " ".join(log.read_text().split())
    assert "Traceback" not in log.read_text()
    assert set(api.read_forecasts(home=home)["model_id"]) == {"ensemble", "no_change", "ets"}
    (kept,) = home.glob("runs/**/*broken*")
    assert "raising_model.py" in kept.read_text()

    def failed():
        named = {"name": {"any_": [f"forecast {ANNUAL} with broken"]}}
        found = service.api("task_runs/filter", task_runs=named)
        return [task for task in found if task["state_type"] == "FAILED"]

    (task,) = eventually(failed, "the failed task")
    logs = service.api("logs/filter", logs={"task_run_id": {"any_": [task["id"]]}})
    assert any("raising_model.py" in entry["message"] for entry in logs)
    assert not any("JobResult" in entry["message"] for entry in logs)
    target = service.api(f"flow_runs/{task['flow_run_id']}", "GET")
    parent = service.api(f"task_runs/{target['parent_task_run_id']}", "GET")
    whole = service.api(f"flow_runs/{parent['flow_run_id']}", "GET")
    assert target["name"] == ANNUAL
    for run in (target, whole):
        assert (run["state_type"], run["state_name"]) == ("COMPLETED", "Partial")
