import shutil
from dataclasses import replace

import pandas as pd
import pytest

from fuelcast.common.errors import UsageError
from fuelcast.models.lasso_cnn.variants import PROPOSED, VARIANTS
from fuelcast.studies import lasso_cnn as study
from support.histories import NEEDS_TENSORFLOW

pytestmark = NEEDS_TENSORFLOW


@pytest.fixture(scope="module")
def prices(real_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("prices")
    shutil.copy(real_data / "agency/eia/PET_PRI_GND_A_EPMR_PTE_DPGAL_W.xls", folder)
    return study.study_prices(folder, list(study.PUBLISHED_AREAS))


def test_the_nation_picks_regions_and_no_region_picks_the_nation(prices):
    selection = study.related_areas(VARIANTS[PROPOSED], study.training_history(prices))
    assert {area[0] for area in selection.pop("NUS")["related_areas"]} == {"R"}
    for area, choice in selection.items():
        assert {other[0] for other in choice["related_areas"]} == {area[0]}


def test_the_nations_figures_on_the_studys_weeks(prices, monkeypatch):
    # A GRU's second week is slow to compile, and the tests of training hold it to Keras.
    for name, model in VARIANTS.items():
        monkeypatch.setitem(VARIANTS, name, replace(model, window=1))
    assert prices.shape == (968, 28)
    result = study.replicate_on(prices[["NUS", "R10", "R20"]], seeds=1)
    errors = result.tables["Errors (Table 2, and the total of Table 3)"]
    assert list(errors.index) == [*VARIANTS, "no change"]
    assert errors.loc["no change", "US RMSE, ours"] == pytest.approx(0.0419, abs=5e-5)
    assert errors.loc[PROPOSED, "US RMSE, ours"] <= errors.loc[PROPOSED, "US RMSE, published"]
    assert errors["US RMSE, ours"].max() < 0.12
    assert (result.claims[0].holds, result.claims[-1].holds) == (True, False)


def test_a_history_that_lacks_the_studys_weeks_is_refused(tmp_path, monkeypatch):
    recent = pd.Series(3.0, study.WEEKS[-100:])
    monkeypatch.setattr(study, "read_series", lambda *_: {"EMM_EPMR_PTE_NUS_DPG": recent})
    with pytest.raises(UsageError, match="lacks some for United States, East Coast"):
        study.replicate(tmp_path)
