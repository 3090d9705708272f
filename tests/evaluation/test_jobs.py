from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuelcast.engine import cache
from fuelcast.engine.cache import Cache
from fuelcast.engine.plan import backtest_plan, live_plan
from fuelcast.engine.records import Records
from fuelcast.evaluation import forecast_tables
from fuelcast.evaluation.forecast_tables import long_pieces, long_table, widened
from fuelcast.evaluation.outlook import outlook_forecasts
from fuelcast.evaluation.results import results_of
from fuelcast.models.registry import MODELS
from support.built_in import complete
from support.raising_model import Broken
from support.stores import DEMAND, feed_of, store_of, world_on

BEFORE, AFTER = pd.Timestamp("2026-02-05"), pd.Timestamp("2026-03-05")
MEMBERS = ("no_change", "ets")


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    """One month's run, and the next month's."""
    vintages, plans = {}, []
    for day in (BEFORE, AFTER):
        vintages[day] = {"eia-supply-monthly": world_on(day)["eia-supply-monthly"]}
        store = store_of(tmp_path_factory.mktemp("home"), vintages)
        plans.append(live_plan(feed_of(store, DEMAND), day, only=MEMBERS))
    return plans


def completed(plan, folder):
    records = Records(plan, Cache(folder))
    complete(records)
    return results_of(plan, records.by_model)


def replaying(plan, folder):
    """The models that have past origins left to forecast."""
    return {
        job.model.id for job in Records(plan, Cache(folder)).jobs if len(job.cutoffs) > job.live
    }


def test_a_new_month_replays_nothing_and_equals_a_run_from_scratch(plans, tmp_path):
    completed(plans[0], tmp_path)
    records = Records(plans[1], Cache(tmp_path))
    assert all(job.live and len(job.cutoffs) == 1 for job in records.jobs)
    assert any(job.known_fits for job in records.jobs)
    incremental, scratch = completed(plans[1], tmp_path), completed(plans[1], None)
    pd.testing.assert_frame_equal(incremental.forecasts, scratch.forecasts, rtol=1e-12)
    pd.testing.assert_frame_equal(incremental.scores, scratch.scores, rtol=1e-12)


def test_other_code_or_a_damaged_cache_means_computing_again(plans, tmp_path, monkeypatch):
    plan = replace(plans[0], members=(MODELS["seasonal_naive"],))
    completed(plan, tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(cache, "code_version", lambda: "other")
        assert replaying(plan, tmp_path)
    assert not replaying(plan, tmp_path)
    for file in tmp_path.rglob("*.npz"):
        content = bytearray(file.read_bytes())
        content[len(content) // 2] ^= 1
        file.write_bytes(content)
    assert replaying(plan, tmp_path)


def test_a_failed_model_is_named_and_no_output_takes_its_name(plans, tmp_path):
    plan = replace(plans[0], members=(*plans[0].members[:2], Broken()))
    results = completed(plan, tmp_path)
    assert "ZeroDivisionError: a fault" in results.failures["broken"]
    assert set(results.forecasts["model_id"]) == {"ensemble", "no_change", "seasonal_naive"}
    assert replaying(plan, tmp_path) == {"broken"}


def test_the_long_table_widens_back(plans):
    wide = completed(replace(plans[0], members=plans[0].members[:2]), None).backtest
    pd.testing.assert_frame_equal(widened(long_table(wide))[wide.columns], wide)


def test_the_long_table_is_the_sum_of_its_pieces(plans, monkeypatch):
    monkeypatch.setattr(forecast_tables, "_FORECASTS_PER_PIECE", 1000)
    wide = completed(replace(plans[0], members=plans[0].members[:2]), None).backtest
    pieces = list(long_pieces(wide))
    assert len(pieces) > 2
    pd.testing.assert_frame_equal(pd.concat(pieces, ignore_index=True), long_table(wide))


def test_an_outlook_edition_is_matched_by_its_month(plans):
    origins = pd.Timestamp("2025-01-01"), pd.Timestamp("2025-03-01")
    plan = backtest_plan(plans[0].feed, *origins, BEFORE, ["eia_steo"])
    months = pd.date_range("2025-01-01", periods=12, freq="MS", unit="ns")
    may = pd.DataFrame(
        {"period": months, "value": months.month, "vintage": pd.Timestamp("2025-05-06")}
    )
    means = outlook_forecasts(plan, may).values[:, 0, :, 0]
    assert np.isnan(means[[0, 2]]).all()
    np.testing.assert_array_equal(means[1, :11], [*range(3, 13), np.nan])
