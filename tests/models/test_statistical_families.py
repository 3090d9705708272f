"""Asked for by name, dma_abc, woa_lasso and gp_gbm take data that they would not choose."""

from dataclasses import replace

import numpy as np
import pytest

from fuelcast.models.contract import Refusal
from fuelcast.models.history import Kind
from support.histories import (
    ANNUAL,
    MONTHLY,
    PERIODS,
    forecast_of,
    history_of,
    quick,
    synthetic_history,
    without,
)

NAMES = ["dma_abc", "woa_lasso", "gp_gbm"]
pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.parametrize("model", [*map(quick, NAMES)], ids=NAMES),
]
AWKWARD = {
    "exact growth": 1.01 ** np.arange(80),
    "exact season": np.tile(np.arange(1.0, 13), 7)[:80],
    "one step": np.repeat([1.0, 1.1], 40),
    "a step at the very end": np.append(np.ones(79), 1.1),
    "still for longer than any window": np.append(1.1, np.ones(260)),
    "zigzag": np.tile([1.0, 2.0], 40),
}


def assert_sensible(forecast, history):
    recent = history.matrix()[-24:]
    assert (forecast.mean > np.nanmin(recent, axis=0)[:, None] / 3).all()
    assert (forecast.mean < np.nanmax(recent, axis=0)[:, None] * 3).all()


@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize("frequency", PERIODS)
def test_the_shortest_history_of_any_frequency_and_kind_is_forecast(model, frequency, kind):
    history = synthetic_history(frequency, kind, locations=1, periods=model.min_history(frequency))
    for one in (history, without(history)):
        assert_sensible(forecast_of(model, one), one)
    with pytest.raises(Refusal, match="of history"):
        forecast_of(model, replace(history, values=history.values.iloc[1:]))


@pytest.mark.parametrize("frequency", [MONTHLY, ANNUAL])
@pytest.mark.parametrize("name", AWKWARD)
def test_series_without_noise_are_forecast(model, frequency, name):
    history = history_of(AWKWARD[name], frequency, Kind.DEMAND)
    assert_sensible(forecast_of(model, history), history)


@pytest.mark.parametrize("horizon", [1, 60])
def test_any_horizon_and_a_late_start_are_fine(model, horizon):
    values = synthetic_history(MONTHLY, Kind.DEMAND, periods=100).matrix().copy()
    values[:45, 1] = np.nan
    history = history_of(values, MONTHLY, Kind.DEMAND, horizon)
    assert_sensible(forecast_of(model, history), history)


def test_the_unit_makes_no_difference(model):
    history = without(synthetic_history(MONTHLY, Kind.DEMAND, locations=1, periods=80))
    scaled = replace(history, values=history.values * 1e6)
    expected = forecast_of(model, history).quantiles * 1e6
    np.testing.assert_allclose(forecast_of(model, scaled).quantiles, expected, rtol=1e-3)
