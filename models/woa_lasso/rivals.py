"""The study's six learners, each tuned by whales on held-out rows or by grid cross-validation."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso
from sklearn.model_selection import KFold
from sklearn.neural_network import MLPRegressor
from sklearn.svm import SVR, LinearSVR

from fuelcast.models.optimisers import Optimiser

# Maps rows of lags, newest first, to the next value.
Predictor = Callable[[np.ndarray], np.ndarray]
Setting = dict[str, float]

_FOLDS = 5


@dataclass(frozen=True)
class Learner:
    build: Callable[..., Any]
    # Searched on a log scale; whole numbers where the bounds are.
    ranges: Mapping[str, tuple[float, float]]

    def setting_at(self, position: np.ndarray) -> Setting:
        """The setting at a point of the unit cube."""
        setting = {}
        for (name, (low, high)), share in zip(self.ranges.items(), position.tolist(), strict=True):
            value = low * (high / low) ** share
            setting[name] = round(value) if isinstance(low, int) else value
        return setting

    def trained(self, setting: Setting, lags: np.ndarray, outcomes: np.ndarray) -> Predictor:
        """Fit on standardised values, and predict in the series' own unit."""
        centre, scale = outcomes.mean(), outcomes.std() or 1.0
        with warnings.catch_warnings():
            # A setting that does not converge is simply a poor candidate.
            warnings.simplefilter("ignore", ConvergenceWarning)
            model = self.build(**setting).fit((lags - centre) / scale, (outcomes - centre) / scale)
        return lambda rows: centre + scale * model.predict((rows - centre) / scale)


def _mlp(units: int, alpha: float) -> MLPRegressor:
    return MLPRegressor(hidden_layer_sizes=(units,), alpha=alpha, solver="lbfgs", random_state=0)


def _xgboost(**setting: Any) -> Any:
    from xgboost import XGBRegressor

    return XGBRegressor(n_jobs=1, **setting)


LEARNERS = {
    "Lasso": Learner(Lasso, {"alpha": (1e-4, 1.0)}),
    "SVR": Learner(SVR, {"C": (0.1, 1000.0), "gamma": (1e-3, 1.0)}),
    "random forest": Learner(
        lambda **setting: RandomForestRegressor(random_state=0, **setting),
        {"n_estimators": (10, 100), "max_depth": (2, 12)},
    ),
    "MLP": Learner(_mlp, {"units": (2, 50), "alpha": (1e-4, 10.0)}),
    "linear SVR": Learner(
        lambda **setting: LinearSVR(random_state=0, **setting),
        {"C": (0.01, 100.0), "epsilon": (1e-3, 0.5)},
    ),
    "XGBoost": Learner(
        _xgboost, {"n_estimators": (20, 200), "max_depth": (1, 8), "learning_rate": (0.02, 0.5)}
    ),
}


def mape(forecasts: np.ndarray, outcomes: np.ndarray) -> float:
    return float(100 * np.abs(forecasts / outcomes - 1).mean())


def tuned_by_search(
    learner: Learner,
    lags: np.ndarray,
    outcomes: np.ndarray,
    validation_rows: int,
    optimiser: Optimiser,
    random: np.random.Generator,
) -> Setting:
    """The setting of lowest MAPE on the last rows, when trained on those before them."""
    rows = np.arange(len(outcomes))
    split = [(rows[:-validation_rows], rows[-validation_rows:])]
    # Whales often land on a bound, or on a whole number already tried.
    seen: dict[tuple[float, ...], float] = {}

    def cost(position: np.ndarray) -> float:
        setting = learner.setting_at(position)
        key = tuple(setting.values())
        if key not in seen:
            seen[key] = _held_out_mape(learner, setting, lags, outcomes, split)
        return seen[key]

    corner = np.ones(len(learner.ranges))
    best = optimiser.minimise(lambda pod: np.array([*map(cost, pod)]), 0 * corner, corner, random)
    return learner.setting_at(best.position)


def tuned_by_grid(learner: Learner, lags: np.ndarray, outcomes: np.ndarray, size: int) -> Setting:
    """The setting of lowest five-fold MAPE, on an even grid of about `size` points."""
    dimensions = len(learner.ranges)
    axis = np.linspace(0, 1, max(round(size ** (1 / dimensions)), 2))
    settings = [learner.setting_at(np.array(point)) for point in product(axis, repeat=dimensions)]
    folds = list(KFold(_FOLDS).split(lags))
    return min(settings, key=lambda one: _held_out_mape(learner, one, lags, outcomes, folds))


def _held_out_mape(
    learner: Learner,
    setting: Setting,
    lags: np.ndarray,
    outcomes: np.ndarray,
    splits: list[tuple[np.ndarray, np.ndarray]],
) -> float:
    scores = [
        mape(learner.trained(setting, lags[train], outcomes[train])(lags[test]), outcomes[test])
        for train, test in splits
    ]
    return float(np.mean(scores))
