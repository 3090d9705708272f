import pandas as pd
import pytest

from fuelcast.common.home import Home
from fuelcast.engine.plan import live_plan
from fuelcast.releases.assembly import RunContext, assemble
from fuelcast.releases.publishing import publish
from fuelcast.releases.release import find_release
from fuelcast.releases.track_record import published_so_far
from support.built_in import CATALOGUE, complete
from support.stores import DEMAND, GAS, feed_of, store_of, world_on

JANUARY, FEBRUARY, MARCH = (pd.Timestamp(d) for d in ("2026-01-01", "2026-02-05", "2026-03-05"))


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    files = {name: world_on(MARCH)[name] for name in ("eia-supply-monthly", "eurostat-gas-monthly")}
    return store_of(tmp_path_factory.mktemp("store"), {MARCH: files})


def run(home, store, target, day, replay=False):
    plan = live_plan(feed_of(store, target), day, only=["seasonal_naive"])
    before = None if replay else published_so_far(home, target)
    context = RunContext(day, f"{target} {day} {replay}", replay, published_before=before)
    part = assemble(plan, complete(plan, home.cache), context)
    publish(home, CATALOGUE, [part], [], day, replay, lambda contents, previous: "")
    return part


def test_published_forecasts_are_scored_as_outcomes_arrive_and_replays_are_not(store, tmp_path):
    home = Home(tmp_path)
    first = run(home, store, DEMAND, JANUARY)
    assert "published" not in set(first.scores["sample"])
    run(home, store, DEMAND, FEBRUARY, replay=True)
    run(home, store, GAS, MARCH)
    scores = run(home, store, DEMAND, MARCH).scores
    record = scores.query("sample == 'published' and model_id == 'ensemble'").set_index("horizon")
    assert record["n"].to_dict() == {1: 1, 2: 1}
    said = first.forecasts.query("model_id == 'ensemble' and horizon == 1").iloc[0]
    outcome = world_on(MARCH)["eia-supply-monthly"].loc[said["target_date"], "MGFUPUS2"]
    assert record.loc[1, "mae"] == pytest.approx(abs(outcome - said["value"]))


def test_a_run_of_one_target_carries_the_other_under_its_own_issue_date(store, tmp_path):
    home = Home(tmp_path)
    demand = run(home, store, DEMAND, JANUARY)
    run(home, store, GAS, MARCH)
    latest = find_release(home)
    assert list(latest.summaries) == [DEMAND, GAS]
    pd.testing.assert_frame_equal(latest.part(DEMAND).forecasts, demand.forecasts)
