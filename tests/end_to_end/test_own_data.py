import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fuelcast as api
from support.command import QUICK, fuelcast
from support.processes import command
from support.published import assert_well_formed

MONTHS = pd.date_range("2015-01-01", periods=72, freq="MS")
SEASON = 100 + 30 * np.cos(2 * np.pi * np.arange(96) / 12)


@pytest.fixture(autouse=True)
def _in_this_process(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FUELCAST_WORKERS", "1")
    monkeypatch.setenv("FUELCAST_MODELS", QUICK["FUELCAST_MODELS"])


@pytest.fixture
def sales():
    noise = np.random.default_rng(0).normal(0, 1, (72, 2))
    return pd.DataFrame(SEASON[:72, None] * [1, 2] + noise, MONTHS, ["=1+1", "<script>"])


def test_a_file_is_forecast_with_its_names_kept_as_text(sales, tmp_path):
    sales.rename_axis("month").to_csv(tmp_path / "sales.csv")
    done = command("forecast", "sales.csv", "--horizon", 3, "--out", "out.csv")
    assert done.code == 0 and "monthly" in done.err
    assert "Treated as demand" in done.err
    assert set(pd.read_csv(tmp_path / "out.csv")["location"]) == {"'=1+1", "<script>"}
    assert (tmp_path / "out.report.html").is_file()
    assert not (tmp_path / "default-home").exists()


def test_a_name_is_escaped_on_a_bare_terminal_and_kept_in_the_file(sales, tmp_path):
    sales.set_axis(["Zürich", "東京"], axis="columns").to_csv(tmp_path / "sales.csv")
    bare = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = fuelcast("forecast", "sales.csv", "--out", "out.csv", cwd=tmp_path, env=bare)
    assert r"Z\xfcrich" in done.stdout
    assert set(pd.read_csv(tmp_path / "out.csv")["location"]) == {"Zürich", "東京"}


def test_the_input_is_never_overwritten(sales, tmp_path):
    sales.to_csv(tmp_path / "sales.csv")
    done = command("forecast", "sales.csv", "--out", "./sales.csv")
    assert done.code == 2 and "overwrite" in done.err


def test_wide_and_long_frames_give_the_same_sensible_forecast(sales):
    long = sales.rename_axis("ds").melt(var_name="unique_id", value_name="y", ignore_index=False)
    forecasts = api.forecast(sales)
    assert_well_formed(forecasts)
    pd.testing.assert_frame_equal(forecasts, api.forecast(long.reset_index()))
    wide = api.to_nixtla(forecasts).query("unique_id == '=1+1'")
    np.testing.assert_allclose(wide["ensemble"], SEASON[72:84], rtol=0.05)
    assert (wide["ensemble-lo-95"] <= wide["ensemble-lo-80"]).all()
    assert (wide["ensemble-lo-80"] < wide["ensemble-hi-80"]).all()


def test_a_backtest_equals_forecasts_from_the_table_cut_short(sales):
    backtest = api.backtest(sales, "2020-03-01", horizon=2, models=["ensemble"])
    assert backtest["origin_date"].min() == pd.Timestamp("2020-03-01")
    at_origin = backtest[backtest["origin_date"] == "2020-06-01"].reset_index(drop=True)
    cut = api.forecast(sales[:"2020-06-01"], horizon=2, models=["ensemble"])
    pd.testing.assert_frame_equal(at_origin.drop(columns="observed"), cut, rtol=1e-12)
    assert {"cutoff", "y"} <= set(api.to_nixtla(backtest))


@pytest.mark.parametrize("values", [[5.0] * 30, [0.0] * 30, list(range(-15, 15)), [1, 2, 4, 3]])
@pytest.mark.filterwarnings("ignore:.*declined")
def test_constant_negative_and_short_series_are_forecast(values):
    forecasts = api.forecast(pd.Series(values, MONTHS[: len(values)], name="x"), horizon=2)
    assert_well_formed(forecasts)
    assert forecasts["value"].iloc[0] == pytest.approx(values[-1], abs=2)


def test_a_model_that_declines_is_not_replaced_by_another(sales):
    with pytest.raises(api.FuelcastError, match=r"woa_lasso .*needs \d+ months"):
        api.forecast(sales[:10], models=["woa_lasso"])


@pytest.mark.parametrize("months", [24, 30])
def test_a_table_is_forecast_as_soon_as_it_is_long_enough(sales, months):
    young = sales["2015-06":][:months]
    forecasts = api.to_nixtla(api.forecast(young, models=["ets"])).query("unique_id == '=1+1'")
    np.testing.assert_allclose(forecasts["ets"], SEASON[5 + months :][:12], rtol=0.05)


def test_a_table_one_period_short_is_told_its_true_length(sales):
    with pytest.raises(api.FuelcastError, match=r"needs 24 months of history and has 23\."):
        api.forecast(sales["2015-06":][:23], models=["ets"])


def test_early_refits_see_nothing_that_came_later(sales):
    young, models = sales["2015-06":][:40], ["gp_gbm"]
    backtest = api.backtest(young, "2017-01-01", horizon=2, models=models)
    assert backtest["origin_date"].min() == young.index[23]
    for origin in young.index[[23, 34, 35]]:
        at_origin = backtest[backtest["origin_date"] == origin].reset_index(drop=True)
        cut = api.forecast(young[:origin], horizon=2, models=models)
        pd.testing.assert_frame_equal(at_origin.drop(columns="observed"), cut, rtol=1e-12)


def test_a_series_that_ended_long_ago_does_not_head_the_report(sales, tmp_path):
    names = [f"Regular gasoline, {kind} areas, retail price" for kind in ("leaded", "unleaded")]
    table = sales.set_axis(names, axis="columns").rename_axis("month")
    table.loc["2018":, names[0]] = np.nan
    table.to_csv(tmp_path / "prices.csv")
    done = command("forecast", "prices.csv", "--report", "page.html")
    words = " ".join(done.out.split())
    assert done.code == 0 and "from data to Dec 2020" in words
    assert "in the past: 'leaded'" in words
    assert words.index(" unleaded") < words.index(" leaded")
    assert '<b class="place">unleaded.' in (tmp_path / "page.html").read_text()


def test_the_interface_does_not_load_prefect():
    script = "import sys, fuelcast; fuelcast.forecast; print('prefect' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
