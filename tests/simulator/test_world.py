import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuelcast.common.errors import UsageError
from fuelcast.data_contracts.freshness import check_freshness
from fuelcast.simulator.europe import FALSE_ZERO
from fuelcast.simulator.random_paths import RandomPaths
from fuelcast.simulator.world import published_values
from support.built_in import SIMULATED
from support.simulated_tables import TODAY, values_of

HISTORIES = [dataset for dataset in SIMULATED.values() if not dataset.editions]


@settings(max_examples=6)
@given(st.integers(1, 700))
def test_a_later_day_only_adds_what_has_come_out(days):
    later = TODAY + pd.Timedelta(days=days)
    for dataset in HISTORIES:
        before, after = values_of(dataset.id), published_values(dataset.id, later)
        pd.testing.assert_frame_equal(after.loc[before.index].where(before.notna()), before)
        assert dataset.calendar(after.index).max() <= later
        last_periods = {name: after[name].last_valid_index() for name in after}
        assert check_freshness(dataset, last_periods, later) is None


def test_a_week_appears_on_its_release_day():
    monday, tuesday = pd.Timestamp("2026-03-16"), pd.Timestamp("2026-03-17")
    assert published_values("eia-retail-weekly", monday).index[-1] == pd.Timestamp("2026-03-09")
    assert published_values("eia-retail-weekly", tuesday).index[-1] == monday


def test_another_seed_is_another_world_and_still_in_range_decades_on():
    future = pd.Timestamp("2050-06-01")
    assert not published_values("fred-dspi", future, 7)[:9].equals(values_of("fred-dspi")[:9])
    for dataset in HISTORIES:
        for name, values in published_values(dataset.id, future, 7).items():
            rule = dataset.rule_for(name)
            assert values.dropna().between(rule.lowest, rule.highest).all(), name


def test_changing_a_frame_leaves_the_world_alone():
    values = values_of("fred-dspi")
    values.iloc[:] = 0
    assert (values_of("fred-dspi") > 0).all(axis=None)


def test_a_day_before_the_world_is_refused():
    with pytest.raises(UsageError, match="2022-01-01"):
        published_values("fred-dspi", pd.Timestamp("2019-01-01"))


def test_a_drift_has_its_spread_and_half_life():
    path = RandomPaths(0, 2100).ar1("test", "D", half_life=5, deviation=3)
    assert path.std() == pytest.approx(3, rel=0.05)
    assert path.autocorr(5) == pytest.approx(0.5, abs=0.05)


def test_spot_leads_retail():
    retail = values_of("eia-retail-weekly")["EMM_EPMR_PTE_R30_DPG"]
    spot = values_of("eia-spot-daily")["EER_EPMRU_PF4_RGC_DPG"].asof(retail.index)
    assert retail.diff().corr(spot.diff().shift(1)) > 0.4
    assert abs(spot.diff().corr(retail.diff().shift(1))) < 0.2


def test_driving_peaks_in_summer_and_months_add_up_to_years():
    monthly = values_of("eia-supply-monthly")["MGFUPUS2"]
    assert monthly.groupby(monthly.index.month).mean().idxmax() in (6, 7, 8)
    year = monthly["2022"]
    total = values_of("eia-seds-annual").loc["2022-01-01", "MGTXP"]
    assert np.dot(year, year.index.days_in_month) == pytest.approx(total, rel=1e-4)


def test_gas_follows_the_cold_and_is_as_rough_as_the_real_table():
    gas, cold = values_of("eurostat-gas-monthly"), values_of("eurostat-degree-days-monthly")
    assert gas["nrg_cb_gasm.DE"].corr(cold["nrg_chdd_m.HDD.DE"]) > 0.9
    series, month = FALSE_ZERO
    assert gas.index[gas[series] == 0].tolist() == [month]
    assert gas.apply(pd.Series.last_valid_index).nunique() == 2


def test_the_outlook_forecasts_without_knowing_the_future():
    edition = values_of("eia-outlook")["MGTCPUSX"]
    outcome = published_values("eia-supply-monthly", pd.Timestamp("2027-06-01"))["MGFUPUS2"]
    error = (edition / outcome - 1).abs()
    assert error["2025"].max() == 0
    assert 0.002 < error["2026"].mean() < 0.05
