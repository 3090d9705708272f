"""A panel of series as a table for regression: each period beside its lags."""

from dataclasses import dataclass

import numpy as np

from fuelcast.models.arrays import complete_trailing_mean

# Measuring from the recent level puts one root at exactly 1.
_LARGEST_ROOT = 1.001


@dataclass(frozen=True)
class Embedding:
    """Each period beside its lags. Incomplete rows are zero, and false in `known`."""

    features: np.ndarray  # series by rows by lags
    outcomes: np.ndarray  # series by rows
    known: np.ndarray  # series by rows

    def rows(self, chosen: np.ndarray) -> "Embedding":
        known = self.known & chosen
        return Embedding(self.features * known[..., None], self.outcomes * known, known)

    def means(self) -> tuple[np.ndarray, np.ndarray]:
        counts = self.known.sum(axis=1)
        return self.features.sum(axis=1) / counts[:, None], self.outcomes.sum(axis=1) / counts

    def moments(self, centred: bool, pooling: float) -> tuple[np.ndarray, np.ndarray]:
        """X'X/n and X'y/n for each series, with a share `pooling` taken from the whole panel."""
        table = np.concatenate([self.features, self.outcomes[..., None]], axis=2)
        if centred:
            table = (table - np.column_stack(self.means())[:, None]) * self.known[..., None]
        products = table.transpose(0, 2, 1) @ table / self.known.sum(axis=1)[:, None, None]
        sizes = np.maximum(products[:, -1:, -1:], np.finfo(float).tiny)
        products += pooling * (sizes * (products / sizes).mean(axis=0) - products)
        return products[:, :-1, :-1], products[:, :-1, -1]


def embed(series: np.ndarray, lags: np.ndarray, level_span: int) -> Embedding:
    """The time-delay embedding of `series`, which is periods by series.

    With a `level_span`, everything is measured from the mean of that many periods before the
    outcome, so that a Lasso which keeps no lag forecasts the recent level, not the sample's.
    """
    order = max(lags.max(), level_span)
    rows = np.arange(order, len(series))
    level = complete_trailing_mean(series, level_span)[rows - 1] if level_span else np.zeros((1, 1))
    features = series[rows[:, None] - lags].transpose(2, 0, 1) - level.T[..., None]
    outcomes = (series[rows] - level).T
    known = np.isfinite(outcomes) & np.isfinite(features).all(axis=2)
    return Embedding(np.where(known[..., None], features, 0), np.where(known, outcomes, 0), known)


def autoregression(coefficients: np.ndarray, lags: np.ndarray, level_span: int) -> np.ndarray:
    """The same forecast as weights on the plain lags 1, 2, ...: series by lags."""
    weights = np.zeros((len(coefficients), max(lags.max(), level_span)))
    weights[:, lags - 1] = coefficients
    if level_span:
        weights[:, :level_span] += (1 - coefficients.sum(axis=1, keepdims=True)) / level_span
    return weights


def without_explosion(coefficients: np.ndarray, lags: np.ndarray, level_span: int) -> np.ndarray:
    """One series' coefficients, shrunk until their recursion no longer grows without bound."""
    while True:
        weights = autoregression(coefficients[None], lags, level_span)[0]
        if np.abs(np.roots([1, *-weights])).max(initial=0) <= _LARGEST_ROOT:
            return coefficients
        coefficients = 0.9 * coefficients


def recurse(
    recent: np.ndarray, weights: np.ndarray, intercepts: np.ndarray | float, steps: int
) -> np.ndarray:
    """Feed each forecast back in as a lag. `recent` and the result are series by periods."""
    order = weights.shape[1]
    path = np.concatenate([recent[:, -order:], np.empty((len(recent), steps))], axis=1)
    for step in range(steps):
        lagged = path[:, step : step + order]
        path[:, step + order] = intercepts + (lagged * weights[:, ::-1]).sum(axis=1)
    return path[:, order:]
