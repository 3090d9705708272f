import json
import os
import subprocess
import sys

import pytest

from support.kill_points import DISK_FULL, KILLED
from support.pipeline import prefect_server
from support.processes import PATIENCE

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("kill-points"),
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
]


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kills")
    with prefect_server(folder / "server") as env:
        command = [sys.executable, "-P", "-m", "support.kill_points", folder]
        done = subprocess.run(command, env=env, capture_output=True, timeout=8 * PATIENCE)
    assert done.returncode == 0, done.stderr.decode()[-3000:]
    return json.loads(done.stdout)


def test_the_work_is_stopped_in_the_middle_of_every_kind_of_write(trial):
    kills = [outcome["moment"] for outcome in trial["outcomes"] if outcome["how"] == KILLED]
    assert len(kills) >= 20
    kinds = ["archive/files", "archive/receipts", "archive/acceptances", "store/eia", "cache/"]
    kinds += ["store/manifest", "runs/", "alerts.json", "releases/.scratch", "releases/latest"]
    for kind in kinds:
        assert any(moment.startswith(f"halfway through {kind}") for moment in kills), kind
    assert {"removing from the store", "removing a release"} <= set(kills)
    assert sum(outcome["how"] == DISK_FULL for outcome in trial["outcomes"]) >= 5
    # A full disk stops no alert, so the work fails only at the write after it.
    assert [o["code"] for o in trial["outcomes"]] == [o["how"] for o in trial["outcomes"]]


def test_a_stop_leaves_the_old_state_or_the_new_and_never_a_mix(trial):
    before, after = trial["before"], trial["after"]
    assert before["store"] != after["store"] and before["forecasts"] != after["forecasts"]
    for outcome in trial["outcomes"]:
        state = outcome["stopped"]
        assert state["damage"] == [], outcome["moment"]
        assert state["store"] in (before["store"], after["store"]), outcome["moment"]
        assert state["forecasts"] in (before["forecasts"], after["forecasts"]), outcome["moment"]


def test_the_next_run_ends_as_if_nothing_had_happened(trial):
    assert trial["after"]["scratch"] == trial["after"]["alerts"] == []
    for outcome in trial["outcomes"]:
        assert outcome["resumed"] == trial["after"], outcome["moment"]
