"""A user's dataset gets a suite too, and findings that speak of their file."""

import json

import pandas as pd
import pytest

from fuelcast.data_contracts.checks import CHECKS
from fuelcast.data_contracts.validation import validate
from fuelcast.definitions.own_dataset import OwnDataset
from fuelcast.sources.formats.tables import series_rows
from fuelcast.sources.types import Table

WEEKS = pd.date_range("2025-01-06", periods=12, freq="7D")


def depots(**keys):
    return OwnDataset(id="depots", file="prices.csv", frequency="weekly", **keys)


def table(prices):
    rows = pd.concat(series_rows(name, WEEKS, [price] * 12) for name, price in prices.items())
    return Table("depots", "own", rows)


@pytest.mark.parametrize("limits", [{}, {"lowest": 0.5, "highest": 15}])
def test_a_file_rewritten_in_cents_has_one_finding(limits):
    (finding,) = validate(depots(**limits), table({"North": 310}), table({"North": 3.1})).findings
    assert (finding.check, finding.severity) == ("scale", "error")
    assert finding.found == "North is 100 times what it was"
    assert "your file" in finding.remedy


@pytest.mark.parametrize("limits", [{}, {"lowest": 0.5}])
def test_a_negative_value_is_skipped_only_if_the_definition_says_so(limits):
    faulty = table({"North": 3.1})
    faulty.rows.loc[5, "value"] = -30

    def checks(**keys):
        return [one.check for one in validate(depots(**limits, **keys), faulty, None).findings]

    assert checks() == (["range"] if limits else ["jump"])
    assert checks(most_negatives_skipped=1) == ["negative"]


def test_negative_values_cannot_be_both_allowed_and_skipped():
    with pytest.raises(ValueError, match="may be negative"):
        depots(lowest=-5, most_negatives_skipped=1)


def test_no_remedy_sends_a_user_to_an_agency():
    for check in CHECKS.values():
        assert "your file" in check.own_remedy
        assert not any(word in check.own_remedy.lower() for word in ("agency", "download"))


def test_a_series_name_stays_text_in_a_row_condition():
    names = sorted(['O\'Hare "B"', "a`b` @c", "x\\y & z | w", "Zürich # [1]", "$a"])
    dataset = depots(highest=15, values=[{"series": names, "highest": 500}])

    def findings(price):
        return validate(dataset, table(dict.fromkeys(names, price) | {"South": 3.1}), None).findings

    assert findings(310) == []
    (finding,) = findings(510)
    assert (finding.series, finding.expected) == (tuple(names), "values of at most 500")


def test_open_limits_are_exported_as_strict_json_that_the_library_loads():
    from great_expectations import ExpectationSuite

    validated = validate(depots(largest_revision_percent=float("inf")), table({"North": 3}), None)
    suite = json.loads(json.dumps(validated.as_json(None, None), allow_nan=False))["suite"]
    assert ExpectationSuite(**suite).expectations == validated.suite.expectations
