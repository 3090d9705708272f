"""The ensemble's forecasts of series that jump, spike, stand still, soar or collapse."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fuelcast import api

FILES = Path(__file__).with_name("hard_series")
# Enough to disagree, and none that is slow to fit.
QUICK_MODELS = "no_change,seasonal_naive,ets,pass_through,seasonal_level"
PERIODS = 36

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def _quick_models_in_this_process(monkeypatch):
    monkeypatch.setenv("FUELCAST_WORKERS", "1")
    monkeypatch.setenv("FUELCAST_MODELS", QUICK_MODELS)


@pytest.fixture
def more_models(monkeypatch):
    """The usual members that do not load TensorFlow."""
    monkeypatch.setenv("FUELCAST_MODELS", f"{QUICK_MODELS},arima,woa_lasso")


def forecast_of(table, kind):
    """The ensemble's forecast by horizon, and its members' by model and horizon."""
    rows = api.forecast(table, kind=kind)
    rows["output"] = rows["output_type_id"].astype(object).fillna("mean")
    wide = rows.pivot(index=["model_id", "horizon"], columns="output", values="value")
    return wide.loc["ensemble"], wide.drop("ensemble")


def monthly(values):
    return pd.Series(values, pd.date_range("2018-01-01", periods=len(values), freq="MS"), name="x")


def assert_sane(ensemble, members):
    """Positive and skewed, of the order of the members' bands, and widening smoothly."""
    low, median, high = (ensemble[level].to_numpy() for level in (0.025, 0.5, 0.975))
    assert (low > 0).all()
    assert (high - median > median - low).all()
    assert ensemble["mean"].between(median, ensemble[0.9]).all()
    assert (high < 2 * members[0.975].groupby("horizon").max()).all()
    widths = np.log(high / low)
    assert (np.diff(widths) > -1e-9).all()
    assert (widths[1:] < 2.5 * widths[:-1]).all()


def test_a_price_after_its_subsidy_ends():
    ensemble, members = forecast_of(pd.read_csv(FILES / "price_after_subsidy_ends.csv"), "price")
    assert_sane(ensemble, members)
    assert 114 < ensemble.loc[12, 0.1] < 359 < ensemble.loc[12, 0.9] < 1094


def test_the_month_in_which_a_subsidy_ends():
    table = pd.read_csv(FILES / "price_after_subsidy_ends.csv").query("month <= '2023-06'")
    ensemble, members = forecast_of(table, "price")
    assert_sane(ensemble, members)
    # It has just gone from 79 to 175, and was rising by a third each year.
    assert ensemble["mean"].between(170, 250).all()


def test_a_regulated_price_with_one_step():
    ensemble, members = forecast_of(pd.read_csv(FILES / "regulated_price_one_step.csv"), "price")
    assert_sane(ensemble, members)
    assert 1.8 < ensemble.loc[5, 0.025] < 2.5 < ensemble.loc[5, 0.975] < 3.3


@pytest.mark.parametrize("kind", ["demand", "price"])
def test_a_level_with_two_late_spikes(more_models, kind):
    ensemble, members = forecast_of(pd.read_csv(FILES / "two_spikes.csv"), kind)
    assert_sane(ensemble, members)
    assert ensemble["mean"].between(90, 115).all()
    assert ensemble[0.975].max() < 300


def errors_over_seasonal_naive(table, kind):
    """The ratio of the RMSEs at each horizon, from the first origin on."""
    rows = api.backtest(table, "2018-01-01", kind=kind).query("output_type == 'mean'")
    rows["squared"] = (rows["value"] - rows["observed"]) ** 2
    squares = rows.pivot(index=["horizon", "origin_date"], columns="model_id", values="squared")
    means = squares[["ensemble", "seasonal_naive"]].dropna().groupby("horizon").mean()
    return np.sqrt(means["ensemble"] / means["seasonal_naive"])


@pytest.mark.parametrize("kind", ["demand", "price"])
def test_clean_seasonal_gas_is_not_spoilt_by_the_first_origins(more_models, kind):
    ratios = errors_over_seasonal_naive(pd.read_csv(FILES / "clean_seasonal_gas.csv"), kind)
    assert ratios[6] < 1
    assert ratios.max() < 1.05


@pytest.mark.parametrize(("frequency", "season", "periods"), [("QS", 4, 32), ("W-MON", 52, 90)])
def test_nor_is_a_clean_season_of_another_frequency(frequency, season, periods):
    noise = np.random.default_rng(0).normal(0, 0.02, periods)
    use = 100 * np.exp(0.7 * np.cos(2 * np.pi * np.arange(periods) / season) + noise)
    table = pd.Series(use, pd.date_range("2018-01-01", periods=periods, freq=frequency), name="x")
    assert errors_over_seasonal_naive(table, "demand").max() < 1.15


def test_one_odd_month_does_not_hide_the_season_of_a_short_series():
    use = 100 * np.exp(0.7 * np.cos(np.arange(13) * np.pi / 6))
    use[-1] *= 1.3
    ensemble, _ = forecast_of(monthly(use), "demand")
    assert ensemble.loc[6, "mean"] == pytest.approx(use[6], rel=0.3)


def since_late_event(random):
    """Periods counted from one in the last year and a half, and zero before it."""
    return np.maximum(np.arange(PERIODS) - random.integers(PERIODS - 18, PERIODS - 1), 0)


def calm(random):
    return 50 * np.exp(random.normal(0, 0.005, PERIODS).cumsum())


def step(random):
    return calm(random) * np.where(since_late_event(random), random.choice([0.4, 2, 4]), 1)


def spikes(random):
    values = random.normal(100, 4, PERIODS)
    values[random.choice(np.arange(PERIODS - 18, PERIODS, 3), 2, replace=False)] *= 6
    return values


def held_still(random):
    return np.repeat(random.uniform(1, 1.6, 4).cumprod(), [10, 10, 10, 6])


def inflation(random):
    return calm(random) * 1.1 ** since_late_event(random)


def collapse(random):
    return calm(random) * 0.8 ** since_late_event(random)


@pytest.mark.parametrize(("kind", "seed"), [("price", 1), ("demand", 2)])
@pytest.mark.parametrize("shape", [step, spikes, held_still, inflation, collapse])
def test_a_positive_series_has_sane_ranges(shape, kind, seed):
    assert_sane(*forecast_of(monthly(shape(np.random.default_rng(seed))), kind))


def test_the_level_before_a_step_does_not_come_back_as_a_season():
    values = calm(np.random.default_rng(12))
    values[-1] *= 4
    ensemble, _ = forecast_of(monthly(values), "price")
    np.testing.assert_allclose(ensemble["mean"], values[-1], rtol=0.15)


@pytest.mark.parametrize("lowest", [0, -np.inf])
def test_only_a_series_that_has_been_negative_is_forecast_to_be(lowest):
    noise = np.random.default_rng(0).normal(0, 5, PERIODS)
    values = np.maximum(50 + 80 * np.cos(np.arange(PERIODS) * np.pi / 6) + noise, lowest)
    values[-8] += 300
    ensemble, members = forecast_of(monthly(values), "demand")
    assert np.sign(ensemble[0.025].min()) == np.sign(lowest)
    assert ensemble["mean"].between(ensemble[0.25], ensemble[0.75]).all()
    widths = [one[0.975] - one[0.025] for one in (ensemble, members)]
    assert (widths[0] < 2 * widths[1].groupby("horizon").max()).all()
