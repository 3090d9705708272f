"""A mistake in a definition gives exit 2, with the file, the key and the remedy."""

import json

import pytest

from fuelcast.definitions.catalogue import load_catalogue
from support.built_in import CATALOGUE
from support.own_targets import DEPOTS, define, depot_prices
from support.processes import command

DATASET, TARGET = "datasets.depot-prices", "targets.depot-price"
MISTAKES = [
    ("horizon = 8", "horizn = 8", f"{TARGET}.horizn", "Did you mean 'horizon'"),
    ("horizon = 8", "horizon = 0", f"{TARGET}.horizon", "greater than or equal to 1"),
    ("horizon = 8", "horizon = 500", f"{TARGET}.horizon", "from 1 to 104"),
    ("horizon = 8", 'horizon = "8"', f"{TARGET}.horizon", "whole"),
    ("horizon = 8", 'without_models = ["arma"]', f"{TARGET}.without_models", "mean 'arima'"),
    ('kind = "price"', "", f"{TARGET}.kind", '"price" or "demand"'),
    ('kind = "price"', 'kind = "cost"', f"{TARGET}.kind", "'price' or 'demand'"),
    ('"thursday"', '"thursdays"', f"{TARGET}.issued", "first thursday"),
    ('dataset = "depot-prices"', 'dataset = "depot-price"', f"{TARGET}.dataset", "'depot-prices'"),
    ("horizon = 8", 'series = ["Nort"]', f"{TARGET}.series", "Did you mean 'North'"),
    ('"RBRTE"', '"BRENT"', f"{TARGET}.drivers[1].series", "RBRTE"),
    ('"crude"', '"oil"', f"{TARGET}.drivers[1].role", "'crude'"),
    ('role = "crude"', "per_location = true", f"{TARGET}.drivers[1].per_location", "Name them"),
    ('"eia-spot-daily"', '"eia-outlook"', f"{TARGET}.drivers[1].dataset", "eia-spot-daily"),
    ('"weekly"', '"daily"', f"{TARGET}.dataset", 'frequency = "weekly"'),
    ('"weekly"', '"fortnightly"', f"{DATASET}.frequency", "weekly"),
    ('file = "prices.csv"', "", f"{DATASET}.file", 'url = "..."'),
    ('"prices.csv"', '"elsewhere.csv"', f"{DATASET}.file", "elsewhere.csv"),
    ('file = "prices.csv"', 'url = "ftp://127.0.0.1/x"', f"{DATASET}.url", "https://"),
    ("lowest = 0.5", 'date_column = "Week"', f"{DATASET}.date_column", "North"),
    ("lowest = 0.5", 'date_colum = "date"', f"{DATASET}.date_colum", "'date_column'"),
    ("lowest = 0.5", "lowest = 50", DATASET, "highest"),
    ("after_days = 1", "after_days = -1", f"{DATASET}.published_after_days", "0"),
    ("[datasets.depot-prices]", "[dataset.depot-prices]", "dataset", "[datasets.ID]"),
    ("targets.depot-price", 'targets."../x"', "targets.../x", "letters, digits"),
    ("targets.depot-price", "targets.eu-gas-demand-monthly", "eu-gas", "Choose another"),
    ('"Diesel at our depots"', "Diesel", "line 11", "in quotes"),
]


@pytest.mark.parametrize(("old", "new", "key", "remedy"), MISTAKES)
def test_a_mistake_names_the_file_the_key_and_the_remedy(tmp_path, old, new, key, remedy):
    assert old in DEPOTS
    define(tmp_path, DEPOTS.replace(old, new), prices=depot_prices())
    result = command("targets", "--home", tmp_path)
    message = " ".join(result.err.split())
    assert result.code == 2
    assert "own.toml" in message and key in message and remedy in message


def test_a_mistake_costs_only_what_rests_on_it(tmp_path):
    home = define(tmp_path, DEPOTS)
    broken = DEPOTS.replace("depot-price", "yard-price").replace("lowest", "lowst")
    (home.definitions / "yard.toml").write_text(broken)
    catalogue = load_catalogue(home)
    assert set(catalogue.targets) == {*CATALOGUE.targets, "depot-price"}
    assert [fault.key for fault in catalogue.faults] == ["datasets.yard-prices.lowst"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_sound_definition_is_listed_however_it_was_saved(tmp_path, encoding):
    home = define(tmp_path, "", prices=depot_prices())
    file = home.definitions / "own.toml"
    file.write_text(DEPOTS.replace("our depots", "our dépôts"), encoding, newline="\r\n")
    *built_in, own = json.loads(command("targets", "--json", "--home", tmp_path).out)
    assert [one["id"] for one in built_in] == list(CATALOGUE.targets)
    assert (own["title"], own["issued"]) == ("Diesel at our dépôts", "thursday")
    assert (list(own["locations"]), own["defined_in"]) == (["North", "South"], str(file))
    assert [(one["name"], one["role"]) for one in own["drivers"]] == [
        ("RWTC", "crude"),
        ("RBRTE", "crude"),
    ]
