"""A Lasso on the series' own lags, run forward recursively; whales choose its penalty."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fuelcast.common.periods import Frequency
from fuelcast.models.contract import Description, Fitted, Forecast, Model, Parameters, Selection
from fuelcast.models.distributions import log_normal, normal
from fuelcast.models.history import History, Kind
from fuelcast.models.jumps import bounded_after_jumps
from fuelcast.models.optimisers import WhalePod
from fuelcast.models.woa_lasso.adjustment import adjusted
from fuelcast.models.woa_lasso.embedding import (
    Embedding,
    autoregression,
    embed,
    recurse,
    without_explosion,
)
from fuelcast.models.woa_lasso.path import LassoPath, search_penalty

_SHORTEST_LEVEL = 4
_FEWEST_ROWS = 6
_ERROR_ROWS = 36


@dataclass(frozen=True)
class WoaLasso(Model):
    id = "woa_lasso"
    description = Description(
        "A Lasso on the series' own lags, tuned by whale search", takes_logs=True
    )

    lags: int = 5
    # Work on winsorised logs, without their season and measured from the last year's level, and
    # add the lag of one year. Otherwise on the raw values, with an intercept.
    seasonal: bool = True
    # The newest rows, which judge the penalty; never more than half of all.
    validation_rows: int = 36
    trains_on_validation: bool = True
    # The share of each series' regression that comes from the whole panel.
    pooling: float = 0.7
    # The whales' upper bound, as a share of the penalty that keeps no lag.
    penalty_ceiling: float = 0.3
    pod: WhalePod = field(default_factory=WhalePod)
    window_years: int = 20

    def suits(self, history: History) -> bool:
        return history.kind is Kind.DEMAND and history.frequency is not Frequency.ANNUAL

    def refit_years(self, frequency: Frequency, kind: Kind) -> int:
        return 1

    def min_history(self, frequency: Frequency) -> int:
        # The seasonal pattern begins after a year and a half.
        unadjusted = frequency.per_year * 3 // 2 if self.seasonal else 0
        order = max(int(self._lags(frequency).max()), self._level_span(frequency))
        return unadjusted + order + _FEWEST_ROWS

    def select(self, history: History) -> Selection:
        """Each location's penalty of lowest validation MAPE, and the lags that it keeps."""
        table = self._embedding(history)
        held_out = self._held_out(table)
        training = table.rows(~held_out)
        paths, final_paths = self._paths(training), self._paths(self._final_rows(table))
        feature_means, outcome_means = self._means(training)
        selection = {}
        for row, location in enumerate(history.locations):
            features = table.features[row, held_out[row]] - feature_means[row]
            outcomes = table.outcomes[row, held_out[row]]
            mape = partial(self._mape, paths[row], features, outcome_means[row], outcomes)
            random = np.random.default_rng(self.seed(history, location))
            best = search_penalty(
                mape, self.penalty_ceiling * paths[row].knots[-1], self.pod, random
            )
            kept = final_paths[row].at(best.position[None])[0] != 0
            selection[location] = {
                "penalty": float(best.position),
                "lags": self._lags(history.frequency)[kept].tolist(),
                "validation_mape": best.cost,
            }
        return selection

    def fit(self, history: History, selection: Selection) -> Parameters:
        table = self._final_rows(self._embedding(history))
        penalties = np.array([[selection[x]["penalty"]] for x in history.locations])
        pairs = zip(self._paths(table), penalties, strict=True)
        coefficients = np.concatenate([path.at(penalty) for path, penalty in pairs])
        lags, level_span = self._lags(history.frequency), self._level_span(history.frequency)
        if self.seasonal:
            coefficients = np.array([without_explosion(c, lags, level_span) for c in coefficients])
        feature_means, outcome_means = self._means(table)
        return {
            "weights": autoregression(coefficients, lags, level_span),
            "intercepts": outcome_means - (coefficients * feature_means).sum(axis=1),
        }

    def forecast(self, history: History, fitted: Fitted) -> Forecast:
        if self.seasonal:
            return bounded_after_jumps(self._unbounded, history, fitted)
        return self._unbounded(history, fitted)

    def _unbounded(self, history: History, fitted: Fitted) -> Forecast:
        weights = fitted.parameters["weights"][fitted.rows(history)]
        intercepts = fitted.parameters["intercepts"][fitted.rows(history)]
        series, season_ahead = self._series(history)
        mean = recurse(series.T, weights, intercepts, history.horizon) + season_ahead.T
        deviation = _deviations(series, weights, intercepts, history.horizon)
        return (log_normal if self.seasonal else normal)(mean, deviation)

    def _mape(
        self,
        path: LassoPath,
        features: np.ndarray,
        intercept: float,
        outcomes: np.ndarray,
        penalties: np.ndarray,
    ) -> np.ndarray:
        errors = path.at(penalties) @ features.T + intercept - outcomes
        shares = np.expm1(errors) if self.seasonal else errors / outcomes
        return np.abs(shares).sum(axis=1) * (100 / len(outcomes))

    def _series(self, history: History) -> tuple[np.ndarray, np.ndarray]:
        """What the Lasso sees, and what to add to its forecasts."""
        season = history.frequency.per_year
        values = _recent(history.matrix(), max(self.window_years * season, 100))
        if self.seasonal:
            return adjusted(values, season, history.horizon)
        return values, np.zeros((history.horizon, 1))

    def _lags(self, frequency: Frequency) -> np.ndarray:
        yearly = [frequency.per_year] if self.seasonal else []
        return np.unique([*range(1, self.lags + 1), *yearly])

    def _level_span(self, frequency: Frequency) -> int:
        return max(frequency.per_year, _SHORTEST_LEVEL) if self.seasonal else 0

    def _embedding(self, history: History) -> Embedding:
        series, _ = self._series(history)
        return embed(series, self._lags(history.frequency), self._level_span(history.frequency))

    def _held_out(self, table: Embedding) -> np.ndarray:
        from_end = table.known[:, ::-1].cumsum(axis=1)[:, ::-1]
        return table.known & (from_end <= np.minimum(self.validation_rows, from_end[:, :1] // 2))

    def _final_rows(self, table: Embedding) -> Embedding:
        return table if self.trains_on_validation else table.rows(~self._held_out(table))

    def _paths(self, table: Embedding) -> list[LassoPath]:
        grams, moments = table.moments(centred=not self.seasonal, pooling=self.pooling)
        return [LassoPath.of(*pair) for pair in zip(grams, moments, strict=True)]

    def _means(self, table: Embedding) -> tuple[np.ndarray, np.ndarray]:
        """What the intercept is made of; deviations from the recent level need none."""
        features, outcomes = table.means()
        return (features * 0, outcomes * 0) if self.seasonal else (features, outcomes)


def _recent(values: np.ndarray, rows: int) -> np.ndarray:
    """The last `rows` values of each column, moved down to end in the last row."""
    idle = np.isfinite(values)[::-1].argmax(axis=0)
    sources = np.arange(len(values))[-rows:, None] - idle
    return np.where(sources >= 0, np.take_along_axis(values, sources, axis=0), np.nan)


def _deviations(
    series: np.ndarray, weights: np.ndarray, intercepts: np.ndarray, steps: int
) -> np.ndarray:
    """Recent one-step errors, grown as the recursion carries a shock forward."""
    order = weights.shape[1]
    table = embed(series[-_ERROR_ROWS - order :], np.arange(1, order + 1), level_span=0)
    errors = table.outcomes - (table.features @ weights[..., None])[..., 0] - intercepts[:, None]
    variance = (errors**2 * table.known).sum(axis=1) / table.known.sum(axis=1)
    shock = np.zeros_like(weights)
    shock[:, -1] = 1
    responses = np.column_stack([shock[:, -1], recurse(shock, weights, 0.0, steps - 1)])
    return np.sqrt(variance[:, None] * (responses**2).cumsum(axis=1))


STUDY = WoaLasso(
    seasonal=False, validation_rows=10, trains_on_validation=False, pooling=0.0, penalty_ceiling=1.0
)
