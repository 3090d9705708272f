"""Compare what a kept home gives today with what the code that made it recorded."""

import json

import pytest

import fuelcast as api
from support.processes import command


def text_of(*arguments):
    done = command(*arguments)
    assert done.code == 0, done.err
    return done.out


def printed(*arguments):
    return json.loads(text_of(*arguments, "--json"))


def assert_includes(found, expected):
    """Later versions may add keys to a JSON object, but neither drop nor change any."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_includes(found[key], value)
    elif isinstance(expected, list):
        for one, other in zip(found, expected, strict=True):
            assert_includes(one, other)
    else:
        assert found == (pytest.approx(expected) if isinstance(expected, float) else expected)


def assert_totals(table, keys, column, expected):
    """Compare the count and the sum of a column in each group."""
    groups = table.groupby(keys)[column]
    assert {" ".join(map(str, key)): [len(values), values.sum()] for key, values in groups} == {
        name: pytest.approx(totals, rel=1e-9) for name, totals in expected.items()
    }


def assert_releases_as_recorded(recorded):
    for release, expected in recorded.forecasts.items():
        assert_totals(api.read_forecasts(release), ["target", "model_id"], "value", expected)
        scores = api.read_scores(release)
        assert_totals(scores, ["target", "sample"], "rmse", recorded.scores[release])


def assert_snapshots_as_recorded(recorded):
    for day, expected in recorded.snapshots.items():
        assert_totals(api.read_snapshot(day), ["dataset"], "value", expected)


def assert_datasets_as_recorded(recorded):
    """Freshness is left out, since it depends on today's date."""
    found = {one["dataset"]: one for one in printed("status")["datasets"]}
    for dataset in recorded.status["datasets"]:
        if dataset["last_period"]:
            expected = {key: dataset[key] for key in ("last_period", "vintage", "contract")}
            assert_includes(found[dataset["dataset"]], expected)
