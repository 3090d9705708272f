"""A home made by commit f9a2f81 opens whole, and a run continues from it.

These tests use only the public interface and the simulator, so that they outlive any rewrite.
"""

import json
import shutil

import pandas as pd
import pytest
from compatibility.checks import (
    assert_datasets_as_recorded,
    assert_includes,
    assert_releases_as_recorded,
    assert_snapshots_as_recorded,
    printed,
    text_of,
)

import fuelcast as api
from fuelcast.simulator.files import write_dataset
from fuelcast.simulator.world import published_values
from support.processes import command
from support.published import assert_well_formed

WEEKLY, ANNUAL = "us-gasoline-price-weekly", "us-gasoline-demand-annual"
RETAIL = "eia-retail-weekly"
AREAS = [f"EMM_EPMR_PTE_{area}_DPG" for area in ("NUS", "R10", "SCA")]
PRICES_FILE = "PET_PRI_GND_A_EPMR_PTE_DPGAL_W.xlsx"


def kinds_of_open_alerts():
    return [alert["kind"] for alert in printed("status")["alerts"]]


def us_price(as_of, week):
    prices = api.read_snapshot(as_of, RETAIL).set_index(["series", "period"])["value"]
    return prices[AREAS[0], pd.Timestamp(week)]


def us_means(release):
    rows = api.read_forecasts(release).query(
        "target == @WEEKLY and location == 'NUS' and model_id == 'ensemble'"
    )
    return rows[rows["output_type"] == "mean"].set_index("horizon")["value"]


def us_track_record():
    scores = api.read_scores().query(
        "target == @WEEKLY and location == 'NUS' and model_id == 'ensemble'"
    )
    return scores[scores["sample"] == "published"].set_index("horizon")


def test_its_releases_are_listed_and_read(home, recorded):
    assert_includes(printed("releases"), recorded.releases)
    assert_releases_as_recorded(recorded)
    assert_well_formed(api.read_forecasts())


def test_its_track_record_is_read_and_shown(home, recorded):
    error = abs(us_means(recorded.first)[1] - us_price("2022-03-10", "2022-03-07"))
    assert us_track_record()["mae"].to_dict() == pytest.approx({1: error})
    assert "Track record" in text_of("show", WEEKLY)


def test_its_snapshots_keep_both_vintages(home, recorded):
    assert_snapshots_as_recorded(recorded)
    first, revised = (us_price(day, "2022-02-28") for day in ("2022-03-03", "2022-03-10"))
    assert first - revised == pytest.approx(0.02)


def test_status_shows_its_datasets_alerts_and_runs(home, recorded):
    expected = {key: recorded.status[key] for key in ("latest", "alerts", "unsent_alerts", "runs")}
    assert_includes(printed("status"), expected)
    assert_datasets_as_recorded(recorded)
    assert f"{PRICES_FILE} of {RETAIL} is quarantined" in text_of("status")


def test_show_prints_every_release(home, recorded):
    for release in recorded.releases:
        overview = text_of("show", "--release", release["id"])
        for target in release["targets"]:
            assert target in overview
            assert "in 80%" in text_of("show", target, "--release", release["id"])
    detail = text_of("show", WEEKLY)
    assert all(f"{mean:.3f}" in detail for mean in us_means(recorded.second))


def test_report_writes_its_page(home, recorded, tmp_path):
    text_of("report", "--out", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert recorded.second in page and "US gasoline demand, annual" in page


def test_diff_finds_the_same_moves_and_inputs(home, recorded):
    found = printed("diff", recorded.first, recorded.second)["targets"]
    for target, expected in zip(found, recorded.diff["targets"], strict=True):
        target["moves"] = [move for move in target["moves"] if move["location"] == "NUS"]
        kept = ("target", "status", "inputs", "moves")
        assert_includes(target, {key: expected[key] for key in kept})
    assert f"{WEEKLY}: changed" in text_of("diff", recorded.first, recorded.second)


@pytest.mark.parametrize("files", ["archive/files/*", "store/*.parquet", "releases/*/scores.*"])
def test_verify_passes_until_a_file_changes(home, files):
    assert printed("verify")["intact"]
    damaged = min(home.glob(files))
    damaged.write_bytes(damaged.read_bytes() + b" ")
    done = command("verify", "--json")
    assert done.code == 1 and damaged.name in done.out


def test_rebuild_makes_the_same_store_from_a_backup(home, recorded):
    for unsaved in ("store", "cache", "runs"):
        shutil.rmtree(home / unsaved)
    text_of("rebuild", "--home", home)
    assert_snapshots_as_recorded(recorded)
    assert_datasets_as_recorded(recorded)
    assert printed("verify")["intact"]


def test_rollback_points_latest_back(home, recorded):
    text_of("rollback", recorded.first)
    assert (home / "releases" / "latest").read_text().strip() == recorded.first
    pd.testing.assert_frame_equal(api.read_forecasts(), api.read_forecasts(recorded.first))


def test_its_quarantined_file_can_be_accepted(home):
    text_of("accept", PRICES_FILE, "--reason", "Prices are now in cents")
    assert us_price("2022-03-17", "2022-03-14") > 100
    assert "quarantine" not in kinds_of_open_alerts()


def test_a_run_continues_from_it(pipeline, home, recorded, tmp_path):
    day, folder = pd.Timestamp("2022-03-17"), tmp_path / "files"
    write_dataset(folder, RETAIL, published_values(RETAIL, day)[AREAS], day)

    done = pipeline("run", "--from", folder, "--target", WEEKLY, "--home", home, "--json")
    new = json.loads(done.out)["release"]

    releases = printed("releases")
    assert [one["id"] for one in releases] == [new, *(one["id"] for one in recorded.releases)]
    assert releases[0]["latest"] and releases[0]["targets"] == [WEEKLY, ANNUAL]
    forecasts = api.read_forecasts()
    assert_well_formed(forecasts)
    assert set(forecasts.query("target == @WEEKLY")["origin_date"]) == {pd.Timestamp("2022-03-14")}

    # The target that was not run is carried forward, and is in the new report.
    for read in (api.read_forecasts, api.read_scores):
        now, before = (
            read(release).query("target == @ANNUAL").reset_index(drop=True)
            for release in (new, recorded.second)
        )
        pd.testing.assert_frame_equal(now[before.columns], before)
    assert "US gasoline demand, annual" in (home / "releases" / new / "report.html").read_text()

    # Both old releases' forecasts are scored against the new week.
    outcomes = [us_price(day, week) for week in ("2022-03-07", "2022-03-14")]
    first, second = us_means(recorded.first), us_means(recorded.second)
    record = us_track_record()
    assert record["n"].to_dict() == {1: 2, 2: 1}
    assert record["mae"].to_dict() == pytest.approx(
        {
            1: (abs(first[1] - outcomes[0]) + abs(second[1] - outcomes[1])) / 2,
            2: abs(first[2] - outcomes[1]),
        }
    )

    assert "quarantine" not in kinds_of_open_alerts()
    assert printed("status")["runs"][1]["started"] == recorded.status["runs"][0]["started"]
    moved = printed("diff", recorded.second, new)["targets"]
    assert {one["target"]: one["status"] for one in moved} == {
        WEEKLY: "changed",
        ANNUAL: "unchanged",
    }
    assert_releases_as_recorded(recorded)
    assert printed("verify")["intact"]
