import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fuelcast.common.errors import UsageError
from fuelcast.models.optimisers import WhalePod
from fuelcast.studies import dma_abc, gp_gbm, woa_lasso
from support.histories import quick


def holds(replication):
    return [claim.holds for claim in replication.claims]


def table(replication, words):
    return next(table for title, table in replication.tables.items() if words in title)


@pytest.fixture
def csv_files(real_data, tmp_path):
    """The real files that these studies read, under names that say nothing."""
    paths = [*real_data.glob("studies/*"), *real_data.glob("agency/[ef][ihr]*/*.csv")]
    for number, path in enumerate(paths):
        shutil.copy(path, tmp_path / f"{number}.csv")
    return tmp_path


def test_dma_abc_gives_tables_3_and_4(csv_files, real_data, monkeypatch):
    production = quick("dma_abc")
    monkeypatch.setattr(dma_abc, "DmaAbc", lambda: production)
    monkeypatch.setattr(dma_abc, "STUDY", replace(dma_abc.STUDY, colony=production.colony))
    result = dma_abc.replicate(csv_files)
    statistics = table(result, "Table 3")
    np.testing.assert_allclose(statistics["mean: ours"], statistics["mean: published"], atol=0.012)

    errors = table(result, "one year ahead (Table 4)").set_index("method")
    assert list(errors.index) == [*dma_abc.PUBLISHED_ERRORS, "no change"]
    reference = pd.read_csv(real_data / "oracle" / "dma_expected.csv").query("alpha == 0.95")
    outcomes = pd.read_csv(real_data / "oracle" / "dma_input.csv")["y"].to_numpy()
    expected = np.abs(reference["dma"] - outcomes).mean()
    assert errors.loc["DMA α=0.95 λ=0.95", "MAFE: ours"] == pytest.approx(expected, abs=1e-3)

    honest = table(result, "without look-ahead").set_index("method")
    assert honest.loc["BMA", "1 ahead"] == pytest.approx(errors.loc["BMA", "MAFE after burn-in"])
    peeking = table(result, "four years ahead").set_index("method")["MAFE after burn-in"]
    assert honest.loc["BMA", "4 ahead"] > peeking["BMA"]
    assert honest.loc["no change", "4 ahead"] == pytest.approx(peeking["no change"])
    assert holds(result) == [False, False, True, False, False]


def test_woa_lasso_is_within_half_a_point_of_the_study(csv_files, monkeypatch):
    monkeypatch.setattr(woa_lasso, "QUICK", woa_lasso.Effort(WhalePod(2, 1), grid_points=1))
    for name in ("random forest", "XGBoost"):
        monkeypatch.setitem(woa_lasso.rivals.LEARNERS[name].ranges, "n_estimators", (2, 4))
    monkeypatch.setitem(woa_lasso.rivals.LEARNERS["MLP"].ranges, "units", (2, 4))
    result = woa_lasso.replicate(csv_files)
    errors = table(result, "Table 1").set_index(["learner", "tuned by"])
    assert errors.loc[("Lasso", "whales"), "1: ours"] == pytest.approx(8.27, abs=0.5)
    assert errors.loc[woa_lasso.NAIVE, "5: ours"] == pytest.approx(12.52, abs=0.005)
    assert errors.filter(like="ours").notna().sum().tolist() == [14] * 5
    assert holds(result)[0]


def test_gp_gbm_runs_on_both_stand_ins(csv_files):
    result = gp_gbm.replicate(csv_files)
    errors = table(result, "Table 3").set_index(["series", "method"])
    assert errors.loc[(gp_gbm.JORDAN, "no change"), gp_gbm.PATH] == pytest.approx(8.38, abs=0.01)
    assert errors.loc[gp_gbm.US].notna().all(axis=None)
    assert "not to be had" in result.notes[0]
    assert holds(result)[:2] == [None, False]


def write_prices(folder, months):
    walk = np.exp(np.random.default_rng(0).normal(0, 0.03, months).cumsum())
    rows = zip(gp_gbm.MONTHS[-months:], walk, strict=True)
    text = "Month,USD_per_litre\n" + "".join(f"{month:%Y-%m},{x:.2f}\n" for month, x in rows)
    (folder / "prices.csv").write_text(text, encoding="utf-16")


def test_gp_gbm_notes_a_missing_stand_in(tmp_path):
    write_prices(tmp_path, 40)
    result = gp_gbm.replicate(tmp_path)
    assert "fred-cpiaucsl" in result.notes[-1]
    assert gp_gbm.US not in set(table(result, "Table 3")["series"])


def test_a_short_or_garbled_file_of_prices_is_named(tmp_path):
    write_prices(tmp_path, 20)
    with pytest.raises(UsageError, match=r"prices\.csv needs 34 months"):
        gp_gbm.replicate(tmp_path)
    (tmp_path / "prices.csv").write_text("month,usd_per_litre\n2019-01,cheap\n")
    with pytest.raises(UsageError, match=r"prices\.csv cannot be read"):
        gp_gbm.replicate(tmp_path)


@pytest.mark.parametrize(
    ("study", "remedy"),
    [(dma_abc, "eia-seds-annual"), (woa_lasso, "nrg_cb_gasm"), (gp_gbm, "World Bank")],
)
def test_an_empty_folder_says_what_to_download(study, remedy, tmp_path):
    with pytest.raises(UsageError, match=remedy):
        study.replicate(tmp_path)
