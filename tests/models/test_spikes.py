import numpy as np
import pytest

from fuelcast.models.spikes import least_leap, without_spikes


@pytest.mark.parametrize(
    ("leaps", "removed"),
    [
        ([20], [20]),
        ([20, 22], [20, 22]),
        ([20, 39], [20, 39]),
        ([20, 38], [20, 38]),
        # With nothing to go by, the last value may be a new level.
        ([39], []),
        (range(20, 40), []),
    ],
)
def test_spikes_go_and_steps_stay(leaps, removed):
    values = np.random.default_rng(0).normal(100, 2, 40)
    values[list(leaps)] += 400
    cleaned = without_spikes(values, least_leap(np.diff(values)))
    assert list(np.flatnonzero(cleaned != values)) == removed
    np.testing.assert_allclose(cleaned[removed], 100, atol=6)
