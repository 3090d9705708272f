"""A release holds each dataset's suite and newest result, as Great Expectations writes them."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from fuelcast.common.home import Home
from fuelcast.common.settings import Settings
from fuelcast.data_contracts.validation import batch_of
from fuelcast.releases.publishing import publish
from fuelcast.releases.verification import damage_in
from fuelcast.simulator.files import write_dataset
from fuelcast.simulator.world import published_values
from fuelcast.store.health import store_health
from fuelcast.store.intake import archive_folders
from fuelcast.store.loading import load_new_files, rebuild_store
from fuelcast.store.manifest import Store
from support.built_in import CATALOGUE
from support.parts import weekly_part
from support.simulated_tables import tables_in

SEDS, INCOME = "eia-seds-annual", "fred-dspi"
FIRST, SECOND = pd.Timestamp("2024-07-31"), pd.Timestamp("2025-07-31")
LICENSED = [987654.3, 54321.9]
NOTHING_NEW = """
import sys
from pathlib import Path
from fuelcast.definitions.catalogue import built_in
from fuelcast.common.home import Home
from fuelcast.releases import publishing
from fuelcast.store.loading import load_new_files
from fuelcast.store.manifest import Store

home = Home(Path(sys.argv[1]))
assert load_new_files(home, built_in()) == 0
assert Store(home).validation("fred-dspi")
assert "great_expectations" not in sys.modules
"""


def release_of(home):
    health = store_health(Store(home), CATALOGUE, SECOND, Settings(home=home.path))
    return publish(home, CATALOGUE, [weekly_part()], health, SECOND, False, lambda *_: "").release


def exported(release):
    return {file.name: file.read_text() for file in release.path.glob("contracts/*")}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A home, and its files: two of SEDS, the second revised, and a faulty one from FRED."""
    folder = tmp_path_factory.mktemp("export")
    write_dataset(folder / "files/first", SEDS, published_values(SEDS, FIRST), FIRST)
    revised = published_values(SEDS, SECOND).copy()
    revised.loc["2010-01-01", "MGTXP"] *= 1.05
    write_dataset(folder / "files/second", SEDS, revised, SECOND)
    income = published_values(INCOME, SECOND).copy()
    income.iloc[[-9, -1], 0] = LICENSED
    write_dataset(folder / "files/fred", INCOME, income, SECOND)
    archive_folders(Settings(home=folder / "home"), CATALOGUE, [folder / "files"])
    load_new_files(Home(folder / "home"), CATALOGUE)
    return folder


@pytest.fixture
def home(folder, tmp_path):
    return Home(shutil.copytree(folder / "home", tmp_path / "home"))


def test_the_library_loads_the_export_and_comes_to_the_same_result(folder, home):
    import great_expectations as gx
    from great_expectations.core.expectation_validation_result import (
        expectationSuiteValidationResultSchema as schema,
    )

    files = exported(release_of(home))
    record = json.loads(files[f"{SEDS}.suite.json"])
    suite, result = gx.ExpectationSuite(**record), schema.loads(files[f"{SEDS}.result.json"])
    assert suite.name == result.suite_name == SEDS
    assert len(suite.expectations) == len(record["expectations"]) == len(result.results)
    ranges = [
        e
        for e in suite.expectations
        if isinstance(e, gx.expectations.ExpectColumnValuesToBeBetween)
    ]
    assert [(e.column, e.row_condition.parameter, e.max_value, e.severity) for e in ranges] == [
        ("value", ["MGTXP"], 8_000_000, "critical"),
        ("value", ["TPOPP"], 700_000, "critical"),
    ]
    (failed,) = [one for one in result.results if not one.success]
    assert failed.expectation_config.type == "expect_revisions_to_be_small"
    assert result.get_max_severity_failure() == "warning"
    (example,) = failed.result["partial_unexpected_list"]
    assert (example["series"], example["period"][:10]) == ("MGTXP", "2010-01-01")
    assert result.meta["file"]["sha256"] == Store(home).manifest.verdicts_of(SEDS)[-1].sha256

    before, now = (batch_of(*tables_in(folder / "files" / name)) for name in ("first", "second"))
    source = gx.get_context(mode="ephemeral").data_sources.add_pandas("mine")
    definition = source.add_dataframe_asset("seds").add_batch_definition_whole_dataframe("all")
    again = definition.get_batch({"dataframe": now}).validate(
        suite, expectation_parameters={"preceding_file": before}
    )
    assert [one.success for one in again.results] == [one.success for one in result.results]


def test_licensed_values_are_counted_and_never_quoted(home):
    text = exported(release_of(home))[f"{INCOME}.result.json"]
    failed = [one for one in json.loads(text)["results"] if not one["success"]]
    counts = {
        f["expectation_config"]["meta"]["check"]: f["result"]["unexpected_count"] for f in failed
    }
    assert counts == {"range": 1, "jump": 1}
    assert "_list" not in text.replace("column_list", "")
    assert not any(str(int(value)) in text for value in LICENSED)


def test_the_same_files_give_the_same_export(home, folder):
    first = release_of(home)
    files = exported(first)
    assert set(files) == {
        f"{d}.{name}.json" for d in (SEDS, INCOME) for name in ("suite", "result")
    }
    assert not any(str(folder) in text for text in files.values())
    shutil.rmtree(home.releases)
    rebuild_store(home, CATALOGUE)
    second = release_of(home)
    assert (second.id, exported(second)) == (first.id, files)


def test_verify_covers_the_export_and_its_source_whose_loss_costs_no_release(home):
    release = release_of(home)
    assert damage_in(home) == []
    changed = [release.path / f"contracts/{SEDS}.suite.json", *home.store.glob(f"{SEDS}*.json")]
    for file in changed:
        file.write_text("{}")
    assert [any(str(file) in line for line in damage_in(home)) for file in changed] == [True, True]
    assert set(exported(release_of(home))) == {f"{INCOME}.suite.json", f"{INCOME}.result.json"}


def test_a_store_without_results_publishes_and_gains_them_when_files_are_next_loaded(home):
    store = Store(home)
    store.manifest.validations, store.manifest.definitions = {}, {}
    store.commit()
    assert exported(release_of(home)) == {}
    load_new_files(home, CATALOGUE)
    assert set(Store(home).manifest.validations) == {SEDS, INCOME}


def test_with_no_new_file_the_library_is_not_imported(home):
    subprocess.run([sys.executable, "-P", "-c", NOTHING_NEW, home.path], check=True)
