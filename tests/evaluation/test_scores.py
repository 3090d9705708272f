import numpy as np
import pandas as pd
import pytest
import scoringrules
from scipy import stats
from sklearn import metrics

from fuelcast.evaluation.forecast_tables import QUANTILE_COLUMNS
from fuelcast.evaluation.scores import scoreboard
from fuelcast.models.contract import QUANTILES
from support.built_in import TARGETS
from support.stores import GAS, WEEKLY

WEEKS = pd.date_range("2020-01-06", periods=81, freq="7D", unit="ns")


@pytest.fixture
def backtest():
    random = np.random.default_rng(1)
    prices = 3 + random.normal(0, 0.05, len(WEEKS)).cumsum()
    means = {"no_change": prices[20:-1], "sharp": prices[21:] + random.normal(0, 0.02, 60)}
    tables = []
    for model, mean in means.items():
        table = pd.DataFrame({"origin_date": WEEKS[20:-1], "mean": mean, "observed": prices[21:]})
        table[QUANTILE_COLUMNS] = mean[:, None] + stats.norm.ppf(QUANTILES, scale=0.02)
        tables.append(table.assign(model_id=model, location="NUS", horizon=1))
    return pd.concat(tables, ignore_index=True), pd.DataFrame({"NUS": prices}, WEEKS)


def scores_of(wide, observed):
    table = scoreboard(wide, TARGETS[WEEKLY], observed, "backtest", "no_change")
    return table.set_index("model_id").loc["sharp"]


def test_scores_agree_with_other_libraries(backtest):
    wide, observed = backtest
    sharp, naive = (wide[wide["model_id"] == name] for name in ("sharp", "no_change"))
    outcome, mean = sharp["observed"].to_numpy(), sharp["mean"].to_numpy()
    rmse, mae = (
        metrics.root_mean_squared_error(outcome, mean),
        metrics.mean_absolute_error(outcome, mean),
    )
    quantiles = sharp[QUANTILE_COLUMNS].to_numpy()
    expected = {
        "n": 60,
        "rmse": rmse,
        "mae": mae,
        "mape": 100 * metrics.mean_absolute_percentage_error(outcome, mean),
        "skill": 1 - rmse / metrics.root_mean_squared_error(outcome, naive["mean"]),
        "quantile_score": scoringrules.crps_quantile(
            outcome, quantiles, np.array(QUANTILES)
        ).mean(),
        "coverage_80": np.mean(np.abs(outcome - mean) <= stats.norm.ppf(0.9, scale=0.02)),
    }
    assert scores_of(wide, observed)[list(expected)].to_dict() == pytest.approx(expected)


def test_ratios_use_only_the_forecasts_that_both_models_have(backtest):
    wide, observed = backtest
    early = wide["origin_date"] < WEEKS[50]
    patchy = scores_of(wide[early | (wide["model_id"] == "sharp")], observed)
    assert patchy["n"] == 60
    assert patchy["relative_rmse"] == pytest.approx(
        scores_of(wide[early], observed)["relative_rmse"]
    )


def naive_backtest(observed, first=1):
    """Forecasts of no change, one and two periods ahead, from the `first` period on."""
    rows = [
        (location, horizon, origin, values.iloc[at], values.iloc[at + horizon])
        for location, values in observed.items()
        for horizon in (1, 2)
        for at, origin in list(enumerate(observed.index))[first:-horizon]
    ]
    table = pd.DataFrame(rows, columns=["location", "horizon", "origin_date", "mean", "observed"])
    table = table.dropna().assign(model_id="no_change")
    return table.assign(**dict.fromkeys(QUANTILE_COLUMNS, table["mean"]))


def mase_of(observed, target, first=1):
    wide = naive_backtest(observed, first)
    scores = scoreboard(wide, TARGETS[target], observed, "backtest", "no_change")
    return scores.set_index(["location", "horizon"])["mase"]


def textbook_mase(values, horizon, season, first):
    """Scale each error by the naive errors in its own training set, and average."""
    scaled = []
    for size in range(first + 1, len(values) - horizon + 1):
        training, outcome = values[:size], values[size + horizon - 1]
        scale = np.nanmean(np.abs(training[season:] - training[:-season]))
        scaled.append(abs(outcome - training[-1]) / scale)
    return np.nanmean(scaled)


def seasonal_years(years):
    months = pd.date_range("2015", periods=12 * years, freq="MS", unit="ns")
    noise = np.random.default_rng(0).normal(size=(len(months), 2)).cumsum(axis=0) * [1, 30]
    season = 50 * np.cos(np.pi * months.month.to_numpy() / 6)
    return pd.DataFrame(1000 + season[:, None] + noise, months, ["DE", "FR"])


@pytest.mark.parametrize(("target", "season"), [(WEEKLY, 1), (GAS, 12)])
def test_mase_scales_each_error_by_its_own_origins_history(target, season):
    observed = seasonal_years(5)
    observed.iloc[[2, 40], 1] = np.nan
    assert mase_of(observed, target, first=20).to_dict() == pytest.approx(
        {
            (location, horizon): textbook_mase(values.to_numpy(), horizon, season, first=20)
            for location, values in observed.items()
            for horizon in (1, 2)
        }
    )


def test_mase_is_known_when_the_first_origins_precede_a_full_season():
    observed = seasonal_years(7)
    expected = textbook_mase(observed["DE"].to_numpy(), 1, 12, first=15)
    assert mase_of(observed, GAS)["DE", 1] == pytest.approx(expected)


@pytest.mark.parametrize("first_change", [0, 0.0001, 0.001])
def test_mase_does_not_hang_on_the_first_price(backtest, first_change):
    observed = backtest[1][:20].copy()
    usual = mase_of(observed, WEEKLY)["NUS", 1]
    observed.iloc[0] = observed.iloc[1] - first_change
    assert mase_of(observed, WEEKLY)["NUS", 1] == pytest.approx(usual, rel=0.25)


def test_mase_is_null_for_a_series_that_never_moved():
    assert mase_of(pd.DataFrame({"NUS": 3.0}, WEEKS), WEEKLY).isna().all()
