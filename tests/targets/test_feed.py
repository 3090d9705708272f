import numpy as np
import pandas as pd
import pytest

from fuelcast.targets.feed import NoData
from fuelcast.targets.schedule import days_late, past_cutoffs
from support.stores import ANNUAL, DEMAND, GAS, MONTHLY, WEEKLY, feed_of, store_of, world_on

TODAY = pd.Timestamp("2026-03-19")
RETAIL, US_PRICE = "eia-retail-weekly", "EMM_EPMR_PTE_NUS_DPG"
day = pd.Timestamp


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return store_of(tmp_path_factory.mktemp("home"), {TODAY: world_on(TODAY)})


def driver(history, name):
    return next(one.values for one in history.drivers if one.name == name)


@pytest.mark.parametrize(
    ("target", "as_of", "origin"),
    [
        (WEEKLY, "2025-10-20", "2025-10-13"),
        (WEEKLY, "2025-10-23", "2025-10-20"),
        (MONTHLY, "2025-10-23", "2025-09-01"),
        (MONTHLY, "2025-10-28", "2025-10-01"),
        (DEMAND, "2025-10-02", "2025-07-01"),
        (ANNUAL, "2025-02-06", "2023-01-01"),
        (ANNUAL, "2025-03-06", "2024-01-01"),
        (GAS, "2025-10-02", "2025-07-01"),
    ],
)
def test_the_origin_is_the_last_complete_period_published(store, target, as_of, origin):
    assert feed_of(store, target).information_set(day(as_of)).history.origin == day(origin)


def test_models_are_told_of_totals_so_that_one_can_take_its_parts_weather(store):
    assert "DE" in feed_of(store, GAS).information_set(TODAY).history.totals["EU27_2020"]


def test_spot_prices_are_known_weekly_and_only_through_monday(store):
    feed = feed_of(store, WEEKLY)
    tuesday, thursday = (
        feed.information_set(day("2025-10-21")),
        feed.information_set(day("2025-10-23")),
    )
    assert driver(tuesday.history, "wti_crude").index[-1] <= day("2025-10-13")
    assert driver(thursday.history, "wti_crude").index[-1] == day("2025-10-20")
    assert thursday.cutoff.issue_date == day("2025-10-22")


def test_a_month_is_the_mean_of_its_mondays(store):
    mondays = world_on(TODAY)[RETAIL].loc["2025-09", US_PRICE]
    observed = feed_of(store, MONTHLY).observed(TODAY)
    assert len(mondays) == 5
    assert observed.loc["2025-09-01", "NUS"] == pytest.approx(mondays.mean())


def test_a_year_after_seds_is_the_sum_of_its_days(store):
    months = world_on(TODAY)["eia-supply-monthly"].loc["2025", "MGFUPUS2"]
    total = sum(rate * month.days_in_month for month, rate in months.items())
    assert feed_of(store, ANNUAL).observed(TODAY).loc["2025-01-01", "NUS"] == pytest.approx(total)


def test_drivers_of_a_stale_target_do_not_run_into_the_forecast(tmp_path):
    files = world_on(TODAY) | {RETAIL: world_on("2025-10-23")[RETAIL]}
    issue = feed_of(store_of(tmp_path, {TODAY: files}), WEEKLY).information_set(TODAY)
    assert issue.cutoff.day == day("2025-10-27")
    assert {one.values.index[-1] for one in issue.history.drivers} == {day("2025-10-20")}


def test_an_overdue_driver_is_left_out_and_named(tmp_path):
    files = world_on(TODAY) | {"eia-spot-daily": world_on("2025-10-23")["eia-spot-daily"]}
    feed = feed_of(store_of(tmp_path, {TODAY: files}), WEEKLY)
    issue = feed.information_set(TODAY)
    assert issue.history.drivers == ()
    assert "gulf_coast_spot" not in issue.cutoff.drivers


def test_fred_turned_off_withholds_what_is_already_stored(store):
    history = feed_of(store, DEMAND, use_fred=False).information_set(TODAY).history
    assert [one.name for one in history.drivers] == ["weekly_supply", "weekly_price"]


def test_zeros_are_not_forecast_from(tmp_path):
    gas = world_on(TODAY)["eurostat-gas-monthly"].copy()
    gas.loc[gas.index[-1], "nrg_cb_gasm.AT"] = 0
    feed = feed_of(store_of(tmp_path, {TODAY: {"eurostat-gas-monthly": gas}}), GAS)
    issue = feed.information_set(TODAY)
    assert issue.cutoff.origins[list(feed.target.locations).index("AT")] == gas.index[-2]
    assert "CY" not in issue.history.locations
    assert np.nanmin(issue.history.matrix()) > 0


def test_each_origin_is_scheduled_once_on_its_first_day(store):
    feed = feed_of(store, ANNUAL)
    schedule = past_cutoffs(feed, day("2021-01-01"), day("2023-01-01"), TODAY)
    assert [cutoff.day for cutoff in schedule.cutoffs] == [
        day("2022-03-03"),
        day("2023-03-02"),
        day("2024-03-07"),
    ]
    assert {days_late(feed.target, cutoff) for cutoff in schedule.cutoffs} == {0}
    assert days_late(feed.target, feed.information_set(day("2024-10-03")).cutoff) == 7


def test_an_origin_published_after_the_next_was_due_still_has_a_snapshot(tmp_path):
    seds = {"eia-seds-annual": world_on(TODAY)["eia-seds-annual"]}
    issue = feed_of(store_of(tmp_path, {TODAY: seds}), ANNUAL).information_set(day("2022-09-01"))
    assert (issue.history.origin, issue.cutoff.day) == (day("2020-01-01"), day("2022-06-30"))


def test_no_data_names_the_dataset_to_ingest(tmp_path):
    with pytest.raises(NoData, match="Ingest eia-retail-weekly"):
        feed_of(store_of(tmp_path, {}), WEEKLY).information_set(TODAY)
