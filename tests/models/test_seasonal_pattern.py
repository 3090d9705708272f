import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuelcast.models.arrays import complete_trailing_mean
from fuelcast.models.seasonal_pattern import seasonal_pattern


def test_a_pattern_is_told_from_a_trend_and_continued():
    wave = np.tile([3.0, -1.0, 0.0, -2.0], 7)
    values = (wave + 0.5 * np.arange(28))[:22, None]
    pattern = seasonal_pattern(values, season=4, ahead=6, memory=0.8)[:, 0]
    assert np.isnan(pattern[:6]).all()
    assert pattern[6:] == pytest.approx(wave[6:])


@given(known=st.integers(1, 59))
def test_the_pattern_of_a_period_owes_nothing_to_that_period_or_later_ones(known):
    values = np.random.default_rng(0).normal(size=(60, 2))
    early, late = seasonal_pattern(values[:known], 12, 1, 0.9), seasonal_pattern(values, 12, 0, 0.9)
    np.testing.assert_allclose(early, late[: known + 1])


@given(span=st.integers(1, 25))
def test_trailing_means_match_pandas(span):
    values = np.random.default_rng(0).normal(size=(20, 2))
    values[:3, 0] = values[-2:, 1] = np.nan
    np.testing.assert_allclose(
        complete_trailing_mean(values, span), pd.DataFrame(values).rolling(span).mean()
    )
