import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from fuelcast.alerts.bands import ALARM, assess_bands, periods_adrift


def shares_missed(correlation, periods, miss, seed):
    """Of 29 areas whose errors share a common factor."""
    random = np.random.default_rng(seed)
    common, own = random.normal(size=(periods, 1)), random.normal(size=(periods, 29))
    errors = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
    return (np.abs(errors) > norm.isf(miss / 2)).mean(axis=1)


def first_alarm(shares):
    shares = shares.tolist()
    return next((n for n in range(1, len(shares)) if periods_adrift(shares[:n])), len(shares))


@pytest.mark.parametrize("correlation", [0, 0.8, 1])
def test_honest_bands_seldom_alarm_however_the_areas_move_together(correlation):
    years = [shares_missed(correlation, 52, 0.05, seed) for seed in range(200)]
    assert np.mean([first_alarm(year) < 52 for year in years]) <= 0.03


def test_false_alarms_keep_their_bound_in_the_worst_case():
    waits = [first_alarm(shares_missed(1, 300, 0.1, seed)) for seed in range(30)]
    assert np.mean(waits) >= ALARM


def test_bands_that_miss_half_the_time_are_caught_within_weeks():
    waits = [first_alarm(shares_missed(0.8, 52, 0.5, seed)) for seed in range(100)]
    assert np.median(waits) <= 7


def test_one_shock_in_every_area_is_no_alarm_and_three_in_a_row_are():
    assert periods_adrift([0, 0, 1, 1]) == 0
    assert periods_adrift([0, 0, 1, 1, 1]) == 3


def test_an_alarm_holds_until_its_evidence_has_worn_off():
    assert periods_adrift([1] * 30 + [0] * 7)
    assert not periods_adrift([1] * 30 + [0] * 8)


def record(horizon=1, model="ensemble", low=2.9):
    days = pd.date_range("2026-01-05", periods=6, freq="7D")
    rows = pd.MultiIndex.from_product([["NUS", "SCA"], days], names=["location", "target_date"])
    published = rows.to_frame(index=False).assign(model_id=model, horizon=horizon)
    history = published[["location"]].assign(period=published["target_date"], value=3.0)
    history.loc[history["location"] == "SCA", "value"] = 3.5
    return published.assign(**{"q0.025": low, "q0.975": 3.1}), history[history["period"] < days[-1]]


def test_the_alert_names_the_series_and_counts_only_known_outcomes():
    (alert,) = assess_bands("prices", *record()).values()
    assert alert.concerns == ("SCA",)
    assert alert.found.startswith("5 of 10 outside it in the 5 periods from 2026-01-05")


@pytest.mark.parametrize("change", [{"horizon": 2}, {"model": "no_change"}, {"low": np.nan}])
def test_only_the_headline_one_period_ahead_and_with_a_band_counts(change):
    assert list(assess_bands("prices", *record(**change)).values()) == [None]
