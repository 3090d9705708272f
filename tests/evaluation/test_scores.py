import numpy as np
import pandas as pd
import pytest
import scoringrules
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics

from fuelcast.evaluation.forecast_tables import QUANTILE_COLUMNS
from fuelcast.evaluation.scores import scoreboard
from fuelcast.evaluation.significance import diebold_mariano
from fuelcast.models.contract import QUANTILES
from support.built_in import TARGETS
from support.stores import WEEKLY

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
        "mase": mae / np.abs(np.diff(observed["NUS"][:21])).mean(),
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


@given(st.integers(0, 10_000), st.integers(8, 80))
def test_diebold_mariano_at_one_step_is_the_paired_t_test(seed, count):
    differences = np.random.default_rng(seed).normal(-0.2, 1, count)
    assert diebold_mariano(differences, 1) == pytest.approx(
        tuple(stats.ttest_1samp(differences, 0))
    )


def test_diebold_mariano_at_longer_horizons_is_a_corrected_robust_regression():
    count, horizon = 120, 4
    noise = np.random.default_rng(2).normal(-0.1, 1, count + horizon - 1)
    differences = np.convolve(noise, np.ones(horizon), "valid")
    options = {"maxlags": horizon - 1, "kernel": "uniform", "use_correction": False}
    plain = sm.OLS(differences, np.ones(count)).fit(cov_type="HAC", cov_kwds=options).tvalues[0]
    correction = np.sqrt((count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / count)
    assert diebold_mariano(differences, horizon)[0] == pytest.approx(plain * correction)


@pytest.mark.parametrize("differences", [np.zeros(50), np.arange(5.0)])
def test_diebold_mariano_gives_no_verdict_without_evidence(differences):
    assert np.isnan(diebold_mariano(differences, 1)).all()
