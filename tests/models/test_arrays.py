"""Array helpers, against pandas."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from fuelcast.models.arrays import complete_trailing_mean, last_rows


@st.composite
def tables(draw):
    """Up to 80 periods of three series, which end anywhere and have gaps."""
    random, rows = np.random.default_rng(draw(st.integers(0, 999))), draw(st.integers(0, 80))
    known = (random.random((rows, 3)) < 0.9) & (
        np.arange(rows)[:, None] < random.integers(0, 90, 3)
    )
    return np.where(known, random.normal(size=(rows, 3)), np.nan)


@given(tables())
def test_last_rows_are_the_last_valid_indexes(values):
    last = [column.last_valid_index() for _, column in pd.DataFrame(values).items()]
    assert last_rows(values).tolist() == [-1 if row is None else row for row in last]


@given(tables(), st.integers(1, 13))
def test_the_complete_trailing_mean_is_a_rolling_mean(values, span):
    expected = pd.DataFrame(values).rolling(span).mean()
    np.testing.assert_allclose(complete_trailing_mean(values, span), expected, atol=1e-12)
