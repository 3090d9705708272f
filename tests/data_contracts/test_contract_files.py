from importlib.resources import files

import pytest

from fuelcast.data_contracts.contract import checks_of, contract_of, parse_contract
from fuelcast.errors import FuelcastError
from fuelcast.sources.catalogue import DATASETS

FOLDER = files("fuelcast.data_contracts")


def test_contracts_and_datasets_pair_up():
    names = {path.name for path in FOLDER.iterdir() if path.name.endswith(".toml")}
    assert names == {f"{dataset}.toml" for dataset in DATASETS}


@pytest.mark.parametrize("dataset", DATASETS.values(), ids=DATASETS)
def test_a_contract_agrees_with_the_catalogue(dataset):
    contract = contract_of(dataset.id)
    for series in dataset.series.values():
        rule = next(rule for rule in contract.values if rule.covers(series.id))
        assert rule.unit == series.unit
        assert rule.lowest < rule.highest
    for section in (*contract.values, *contract.known):
        assert any(map(section.covers, dataset.series))
    assert contract.periods.forecasts == dataset.editions
    assert (contract.against_previous is None) == dataset.editions


def test_only_the_checks_that_run_are_listed():
    assert {"scale", "revision", "false_zero"} <= set(checks_of("eurostat-gas-monthly"))
    assert not {"future", "scale", "lost_series", "revision"} & set(checks_of("eia-outlook"))
    assert not {"jump", "false_zero"} & set(checks_of("eurostat-degree-days-monthly"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("largest_jump_percent", "largest_jump_precent", "values.0.largest_jump_precent"),
        ('"Monday"', '"Mondays"', "periods.fall_on"),
        ("[freshness]", "[freshness", "line"),
    ],
)
def test_a_slip_in_a_contract_is_named(old, new, words):
    text = (FOLDER / "eia-retail-weekly.toml").read_text().replace(old, new)
    with pytest.raises(FuelcastError, match=f"edited.toml.*{words}"):
        parse_contract(text, "edited.toml")


def test_a_dataset_without_a_contract_is_refused():
    with pytest.raises(FuelcastError, match=r"Add data_contracts/new-data\.toml"):
        contract_of("new-data")
