"""A series that a target needs and that no file has brought is warned of."""

import pytest

from fuelcast.common.home import Home
from fuelcast.common.settings import Settings
from fuelcast.simulator.files import write_dataset
from fuelcast.store.health import store_health
from fuelcast.store.intake import archive_folders
from fuelcast.store.loading import load_new_files
from fuelcast.store.manifest import Store
from support.built_in import CATALOGUE
from support.simulated_tables import TODAY, values_of
from support.stores import MONTHLY

RETAIL, SPOT, SEDS = "eia-retail-weekly", "eia-spot-daily", "eia-seds-annual"
OHIO = "EMM_EPMR_PTE_SOH_DPG"


def missing(path, without, **settings):
    """`without` maps each dataset to store to the series that it lacks."""
    home = Home(path / "home")
    settings = Settings(home=home.path, **settings)
    for name, gone in without.items():
        write_dataset(path / "files", name, values_of(name)[-60:].drop(columns=gone), TODAY)
    archive_folders(settings, CATALOGUE, [path / "files"])
    load_new_files(home, CATALOGUE)
    health = store_health(Store(home), CATALOGUE, TODAY, settings)
    assert {one.dataset for one in health if one.last_period} == set(without)
    findings = [f for one in health for f in one.findings if f.check == "missing_series"]
    assert all(finding.severity == "warning" for finding in findings)
    return {finding.dataset: finding.series for finding in findings}


@pytest.mark.parametrize(
    ("without", "expected"),
    [
        ({RETAIL: [OHIO], SPOT: ["RWTC"]}, {RETAIL: (OHIO,), SPOT: ("RWTC",)}),
        ({SEDS: ["TPOPP"], "eia-price-annual": ["RLUCUUS"]}, {SEDS: ("TPOPP",)}),
        ({SPOT: ["RWTC"]}, {}),
    ],
    ids=["area and driver", "discontinued", "no target has data"],
)
def test_only_what_a_target_with_data_needs_is_missed(tmp_path, without, expected):
    assert missing(tmp_path, without) == expected


def test_a_target_that_is_not_in_use_needs_nothing(tmp_path):
    assert missing(tmp_path, {RETAIL: [OHIO]}, targets=[MONTHLY]) == {}
