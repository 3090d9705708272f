from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Lasso

from fuelcast.models import steps
from fuelcast.models.baselines import SeasonalNaive
from fuelcast.models.history import Kind
from fuelcast.models.optimisers import WhalePod
from fuelcast.models.woa_lasso import rivals
from fuelcast.models.woa_lasso.adjustment import winsorised
from fuelcast.models.woa_lasso.model import STUDY, WoaLasso
from fuelcast.models.woa_lasso.path import LassoPath
from support.histories import (
    MONTHLY,
    demand_history,
    forecast_of,
    history_of,
    replayed_errors,
    trained,
)

WAVE = 100 * np.exp(0.5 * np.cos(2 * np.pi * np.arange(132) / 12))


def gas(months=120, seed=0):
    return WAVE[:months] * np.random.default_rng(seed).lognormal(0, 0.03, months)


def monthly(values):
    return history_of(values, MONTHLY, Kind.DEMAND)


def lagged(values):
    return np.column_stack([values[5 - lag : -lag] for lag in range(1, 6)]), values[5:]


def plain_lasso(penalty, x, y, **options):
    return Lasso(alpha=penalty, tol=1e-12, max_iter=100_000, **options).fit(x, y)


@given(seed=st.integers(0, 1000), share=st.floats(1e-3, 1.5), scale=st.sampled_from([1e-4, 1, 1e5]))
def test_the_path_matches_a_fit_at_any_penalty_and_scale(seed, share, scale):
    random = np.random.default_rng(seed)
    x = scale * (random.normal(size=(40, 5)) + random.normal(size=(40, 1)))
    y = x @ random.normal(size=5) + scale * random.normal(size=40)
    path = LassoPath.of(x.T @ x / 40, x.T @ y / 40)
    penalty = share * path.knots[-1]
    expected = plain_lasso(penalty, x, y, fit_intercept=False).coef_
    assert path.at(np.array([penalty]))[0] == pytest.approx(expected, abs=1e-5)


def test_study_settings_find_the_best_penalty_and_forecast_recursively():
    values = gas(90)
    x, y = lagged(values)
    fitted = trained(STUDY, monthly(values))
    chosen = fitted.selection["area 0"]

    def validation_mape(penalty):
        return rivals.mape(plain_lasso(penalty, x[:-10], y[:-10]).predict(x[-10:]), y[-10:])

    assert chosen["validation_mape"] == pytest.approx(validation_mape(chosen["penalty"]))
    assert (
        chosen["validation_mape"] <= min(map(validation_mape, np.geomspace(0.2, 2000, 60))) + 1e-6
    )

    lasso, path = plain_lasso(chosen["penalty"], x[:-10], y[:-10]), list(values)
    for _ in range(12):
        path.append(lasso.predict([path[:-6:-1]])[0])
    assert chosen["lags"] == (np.flatnonzero(lasso.coef_) + 1).tolist()
    assert steps.forecast(STUDY, monthly(values), fitted).mean[0] == pytest.approx(path[90:], 1e-5)


def test_production_beats_the_seasonal_naive():
    history = demand_history(MONTHLY, locations=4)
    ours, naive = (
        np.abs(replayed_errors(model, history, 48)[..., :5]).mean()
        for model in (WoaLasso(), SeasonalNaive())
    )
    assert ours < 0.9 * naive


@pytest.mark.parametrize(("month", "factor"), [(60, 5.0), (110, 0.2), (118, 5.0), (119, 0.2)])
def test_one_outlier_barely_moves_the_forecast(month, factor):
    values = gas()
    values[month] *= factor
    assert forecast_of(WoaLasso(), monthly(values)).mean[0] == pytest.approx(WAVE[120:], rel=0.1)


def test_a_lasting_drop_is_kept_and_followed():
    values = gas()
    values[-8:] *= 0.7
    assert winsorised(np.log(values[:, None]), 12)[:, 0] == pytest.approx(np.log(values))
    share = forecast_of(WoaLasso(), monthly(values)).mean[0, :5] / WAVE[120:125]
    # Having seen the level fall, the Lasso carries the fall a little further.
    assert share[0] == pytest.approx(0.7, abs=0.03)
    assert ((share > 0.6) & (share < 0.73)).all()


def test_a_series_that_ends_early_is_fitted_on_its_own_months():
    alone = replace(WoaLasso(), pooling=0.0)
    panel = np.column_stack([gas(), gas(seed=1)])
    panel[-3:, 1] = np.nan
    together = trained(alone, monthly(panel)).parameters["weights"][1]
    apart = trained(alone, monthly(panel[:-3, 1])).parameters["weights"][0]
    assert together == pytest.approx(apart, abs=1e-3)


def test_the_bands_hold_about_what_they_claim():
    panel = np.column_stack([gas(132, seed) for seed in range(40)])
    quantiles = forecast_of(WoaLasso(), monthly(panel[:120])).quantiles
    inside = (quantiles[..., 2] < panel[120:].T) & (quantiles[..., 6] > panel[120:].T)
    assert 0.72 < inside.mean() < 0.88


@pytest.mark.parametrize("name", rivals.LEARNERS)
def test_each_rival_learns_the_season(name):
    (x, y), learner = lagged(gas()), rivals.LEARNERS[name]
    setting = learner.setting_at(np.full(len(learner.ranges), 0.5))
    predicted = learner.trained(setting, x[:-12], y[:-12])(x[-12:])
    assert rivals.mape(predicted, y[-12:]) < rivals.mape(x[-12:, 0], y[-12:]) / 2


def test_whales_and_the_grid_both_find_a_known_best_setting():
    class Guess:
        def __init__(self, error, steps):
            self.miss = abs(np.log(error)) + abs(steps - 4)

        def fit(self, x, y):
            return self

        def predict(self, x):
            return x[:, 0] + self.miss

    learner, y = rivals.Learner(Guess, {"error": (0.01, 100.0), "steps": (1, 16)}), gas()
    random = np.random.default_rng(0)
    best = {"error": pytest.approx(1, rel=0.05), "steps": 4}
    assert rivals.tuned_by_search(learner, y[:, None], y, 10, WhalePod(), random) == best
    assert rivals.tuned_by_grid(learner, y[:, None], y, 25) == best
