"""A home with own targets, made by commit 7a11053, opens whole, and a run continues from it.

These tests use only the public interface, so that they outlive any rewrite.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from compatibility.checks import (
    assert_datasets_as_recorded,
    assert_includes,
    assert_releases_as_recorded,
    assert_snapshots_as_recorded,
    assert_totals,
    printed,
    text_of,
)

import fuelcast as api
from support.published import assert_well_formed

PRICE, SALES, ANNUAL = "depot-price", "depot-sales", "us-gasoline-demand-annual"
# The files of a release that the manual names, besides each model's.
RELEASE_FILES = [
    *("forecasts.parquet", "forecasts.csv", "scores.parquet", "report.html", "contracts.json"),
    *(f"contracts/{SALES}.suite.json", f"contracts/{SALES}.result.json", "datapackage.json"),
    *(f"targets/{SALES}/selected.json", f"targets/{SALES}/joint.npz"),
]


def means(release, target, model="ensemble"):
    rows = api.read_forecasts(release).query(
        "target == @target and model_id == @model and output_type == 'mean'"
    )
    return rows.pivot(index="horizon", columns="location", values="value")


def test_its_releases_and_snapshots_are_read(own_home, own_recorded):
    assert_includes(printed("releases"), own_recorded.releases)
    assert_releases_as_recorded(own_recorded)
    assert_snapshots_as_recorded(own_recorded)
    assert printed("verify")["intact"]


def test_status_and_targets_say_what_they_said(own_home, own_recorded):
    status = own_recorded.status
    expected = {key: status[key] for key in ("latest", "alerts", "unsent_alerts", "runs")}
    assert_includes(printed("status"), expected)
    assert_datasets_as_recorded(own_recorded)

    file = {"defined_in": str(own_home / "definitions" / "depots.toml")}
    own = [one for one in printed("targets") if not one["built_in"]]
    assert_includes(own, [one | file for one in own_recorded.targets])


def test_show_diff_and_report_present_it(own_home, own_recorded):
    overview = text_of("show", "--release", own_recorded.first)
    assert all(target in overview for target in (PRICE, SALES, ANNUAL))
    detail = text_of("show", PRICE, "--location", "Zürich")
    assert all(f"{mean:.3f}" in detail for mean in means(None, PRICE)["Zürich"])
    assert "Track record" in detail and "crude" in detail

    moved = printed("diff", own_recorded.first, own_recorded.second)["targets"]
    statuses = {one["target"]: one["status"] for one in moved}
    assert statuses == {PRICE: "changed", SALES: "changed", ANNUAL: "unchanged"}

    text_of("report", "--out", "page.html")
    page = Path("page.html").read_text()
    assert own_recorded.second in page and "Sales of our depots" in page


def test_budgets_are_as_recorded(own_home, own_recorded):
    for question, answer in own_recorded.budgets:
        assert_includes(api.budget(**question), answer)


@pytest.mark.filterwarnings("ignore:crude of 100 is far outside")
def test_scenarios_are_as_recorded(own_home, own_recorded):
    for question, answer in own_recorded.scenarios:
        table = api.scenario(**question)
        assert_totals(table, ["scenario", "location", "output_type"], "value", answer)


def test_paths_are_as_recorded(own_home, own_recorded):
    for question, answer in own_recorded.paths:
        paths = api.read_paths(**question).query("output_type_id in (1, 500)")
        assert_totals(paths, ["location", "output_type_id"], "value", answer)


def test_rebuild_makes_the_same_store_from_a_backup(own_home, own_recorded):
    for unsaved in ("store", "cache", "runs"):
        shutil.rmtree(own_home / unsaved)
    text_of("rebuild")
    assert_snapshots_as_recorded(own_recorded)
    assert_datasets_as_recorded(own_recorded)


def test_a_run_continues_from_it(pipeline, own_home, own_recorded):
    with (own_home / "definitions" / "sales.csv").open("a") as sales:
        sales.write("2025-07-01,2300,1150,3450,76\n")

    new = json.loads(pipeline("run", "--target", SALES, "--home", own_home, "--json").out)[
        "release"
    ]

    assert [one["id"] for one in printed("releases")] == [
        new,
        own_recorded.second,
        own_recorded.first,
    ]
    assert all((own_home / "releases" / new / name).is_file() for name in RELEASE_FILES)
    assert_well_formed(api.read_forecasts())
    last = means(new, SALES, "no_change").loc[1].to_dict()
    assert last == pytest.approx({"East": 2300, "West": 1150, "All": 3450})
    sales = means(new, SALES)
    assert sales["All"].to_numpy() == pytest.approx((sales["East"] + sales["West"]).to_numpy())

    # Both old releases' forecasts are scored against the new month.
    record = api.read_scores().query("sample == 'published' and model_id == 'ensemble'")
    record = record.query("location == 'All'").set_index("horizon")
    assert record["n"].to_dict() == {1: 2, 2: 1}
    error = abs(means(own_recorded.first, SALES).loc[2, "All"] - 3450)
    assert record.loc[2, "mae"] == pytest.approx(error)

    # The targets that were not run are carried forward, and still answer as they did.
    pd.testing.assert_frame_equal(means(new, PRICE), means(own_recorded.second, PRICE))
    for question, answer in own_recorded.budgets:
        if question["target"] != SALES:
            assert_includes(api.budget(**question), answer | {"release": new})
    assert_releases_as_recorded(own_recorded)
    assert_snapshots_as_recorded(own_recorded)
    assert printed("verify")["intact"]
