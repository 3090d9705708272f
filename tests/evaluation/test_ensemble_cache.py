"""The ensemble takes past cutoffs from the cache only where computing them would give the same."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuelcast.evaluation.cache import NO_CACHE, Cache
from fuelcast.evaluation.combination import combine
from fuelcast.evaluation.plan import live_plan
from fuelcast.evaluation.records import Records
from fuelcast.models.ensemble.intervals import Calibration
from fuelcast.models.history import Kind
from fuelcast.periods import Frequency
from fuelcast.targets import types
from fuelcast.targets.own_table import table_feed
from fuelcast.userfiles.reading import read_user_frame
from support.built_in import complete

WEEKS = pd.date_range("2021-01-04", periods=110, freq="7D")
PRICES = pd.DataFrame(
    3 + np.random.default_rng(0).normal(0, 0.05, (110, 2)).cumsum(axis=0), WEEKS, ["a", "b"]
)


@pytest.fixture(scope="module", autouse=True)
def _short_memory():
    """So that the windows roll on within two years of weeks."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(types.MEMORY, Frequency.WEEKLY, types.Memory(14, 12, 10))
        yield


def run_on(prices, day):
    feed = table_feed(read_user_frame(prices), "depots", 3, Kind.PRICE)
    records = Records(live_plan(feed, day, only=("no_change", "seasonal_naive")), NO_CACHE)
    complete(records)
    return records.plan, records.by_model


def assert_as_from_scratch(plan, records, cache):
    cached, scratch = combine(plan, records, cache), combine(plan, records)
    np.testing.assert_array_equal(cached.ensemble.values, scratch.ensemble.values)
    pd.testing.assert_frame_equal(cached.weights, scratch.weights)
    joints = [one.joint(len(plan.cutoffs) - 1).to_bytes() for one in (cached, scratch)]
    assert joints[0] == joints[1]


def test_each_new_week_calibrates_only_its_own_and_equals_a_run_from_scratch(tmp_path, monkeypatch):
    cache, calls, quantiles = Cache(tmp_path), [], Calibration.quantiles
    monkeypatch.setattr(Calibration, "quantiles", lambda *a: calls.append(1) or quantiles(*a))
    combine(*run_on(PRICES, WEEKS[-7]), cache)
    assert len(calls) == 11
    for day in WEEKS[-6:]:
        plan, records = run_on(PRICES, day)
        calls.clear()
        assert_as_from_scratch(plan, records, cache)
        assert len(calls) == 1 + 11


@settings(max_examples=12)
@given(st.integers(1, 40))
def test_a_members_other_forecast_at_any_past_cutoff_is_noticed(tmp_path_factory, back):
    cache, (plan, records) = Cache(tmp_path_factory.mktemp("cache")), run_on(PRICES, WEEKS[-1])
    combine(plan, records, cache)
    values = records["seasonal_naive"].values.copy()
    values[max(len(values) - 1 - back, 0)] *= 1.2
    changed = records | {"seasonal_naive": replace(records["seasonal_naive"], values=values)}
    assert_as_from_scratch(plan, changed, cache)


def test_a_corrected_outcome_is_noticed_though_the_members_forecasts_stay(tmp_path):
    cache, (plan, records) = Cache(tmp_path), run_on(PRICES, WEEKS[-1])
    before = combine(plan, records, cache).ensemble.values
    corrected = PRICES.copy()
    corrected.iloc[-8] += 0.1
    plan = run_on(corrected, WEEKS[-1])[0]
    assert_as_from_scratch(plan, records, cache)
    assert (combine(plan, records, cache).ensemble.values[-2] != before[-2]).any()


def test_a_damaged_file_is_computed_again(tmp_path):
    cache, (plan, records) = Cache(tmp_path), run_on(PRICES, WEEKS[-1])
    combine(plan, records, cache)
    files = list(tmp_path.rglob("*.npz"))
    assert len(files) == 2
    for file in files:
        content = bytearray(file.read_bytes())
        content[len(content) // 2] ^= 1
        file.write_bytes(content)
        assert_as_from_scratch(plan, records, cache)
