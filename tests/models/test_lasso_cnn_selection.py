import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform
from sklearn.linear_model import LassoCV
from sklearn.preprocessing import scale

from fuelcast.models.arrays import trailing_mean
from fuelcast.models.history import Driver, Role
from fuelcast.models.lasso_cnn.model import LassoCnn
from fuelcast.models.lasso_cnn.selection import Grouping, lasso, squared_distances
from fuelcast.models.lasso_cnn.variants import STUDY, VARIANTS
from support.histories import MONTHLY, WEEKLY, history_of, price_history


def walks(count, seed=0):
    return np.random.default_rng(seed).normal(size=(300, count)).cumsum(axis=0)


def test_distances_are_squared_euclidean_over_the_periods_in_common():
    values = walks(4)
    expected = squareform(pdist(values.T, "sqeuclidean")) / len(values)
    np.testing.assert_allclose(squared_distances(values), expected, atol=1e-9)
    values[:100, 0] = np.nan
    assert np.isclose(squared_distances(values)[0, 1], np.mean(np.diff(values[100:, :2]) ** 2))


@pytest.mark.parametrize("seed", range(5))
def test_the_lasso_equals_scikit_learns_cross_validation(seed):
    random = np.random.default_rng(seed)
    x = random.normal(size=(103, 1)) + random.normal(size=(103, 8))
    y = x[:, 0] - x[:, 1] / 2 + random.normal(size=103) * (1 + seed)
    expected = LassoCV(eps=0.01, alphas=14, cv=5, precompute=True).fit(scale(x), scale(y))
    coefficients, penalty = lasso(x, y, 2)
    assert penalty == pytest.approx(expected.alpha_)
    np.testing.assert_allclose(coefficients, expected.coef_, atol=1e-4)
    assert not lasso(x, np.ones(103), 2)[0].any()


def test_the_study_picks_the_areas_that_make_up_the_target():
    parts = walks(5)
    history = history_of(np.column_stack([0.7 * parts[:, 1] + 0.3 * parts[:, 3], parts]), WEEKLY)
    choice = STUDY.select(history)["area 0"]
    assert choice["related_areas"] == ["area 2", "area 4"]
    assert choice["penalty"] > 0


def test_related_areas_come_from_the_targets_own_group():
    history = history_of(walks(1) + 0.1 * walks(4, seed=1) + [0, 0, 50, 50], WEEKLY)
    history = replace(history, groups=dict(zip(history.locations, "abab", strict=True)))
    clustered = replace(STUDY, grouping=Grouping.CLUSTERS, clusters=2)
    assert clustered.select(history)["area 0"]["related_areas"] == ["area 1"]
    assert STUDY.select(history)["area 0"]["related_areas"] == ["area 2"]


def test_the_variants_without_a_lasso_read_all_other_areas_or_none():
    history = history_of(walks(3), WEEKLY)
    assert VARIANTS["CNN (all)"].select(history)["area 1"]["related_areas"] == ["area 0", "area 2"]
    assert VARIANTS["uni-CNN"].select(history)["area 1"]["related_areas"] == []


def test_production_picks_each_areas_own_spot_market():
    selection = LassoCnn().select(price_history())
    assert json.loads(json.dumps(selection)) == selection
    for number in range(4):
        assert selection[f"area {number}"]["drivers"][0] == f"spot {number % 2}"


def test_a_slower_driver_and_another_locations_driver_are_never_read():
    history = history_of(walks(2), WEEKLY)
    future = history.values["area 0"].shift(-1).dropna()
    drivers = (
        Driver("monthly mean", Role.OTHER, MONTHLY, future.resample("MS").mean()),
        Driver("tip", Role.OTHER, WEEKLY, future, "area 0"),
    )
    selection = LassoCnn().select(replace(history, drivers=drivers))
    assert selection["area 0"]["drivers"] == ["tip (area 0)"]
    assert selection["area 1"]["drivers"] == []


@given(st.lists(st.floats(-100, 100) | st.just(np.nan), min_size=1), st.integers(1, 12))
def test_the_trailing_mean_is_that_of_pandas(values, periods):
    expected = pd.Series(values).rolling(periods, min_periods=1).mean()
    np.testing.assert_allclose(trailing_mean(np.array(values), periods), expected, atol=1e-9)
