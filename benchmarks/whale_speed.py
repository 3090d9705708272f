"""The whales' search for a Lasso penalty: one path against a scikit-learn fit for each whale."""

import time
from collections.abc import Callable

import numpy as np
from sklearn.linear_model import Lasso

from fuelcast.models.optimisers import Optimum, WhalePod
from fuelcast.models.woa_lasso.embedding import embed
from fuelcast.models.woa_lasso.path import LassoPath, search_penalty

POD = WhalePod(whales=30, rounds=50)
MONTHS, LAGS, VALIDATION = 90, 5, 10
GOAL_SPEED_UP = 30
REPEATS = 5

Search = Callable[[np.ndarray, np.ndarray], Optimum]


def on_one_path(lags: np.ndarray, outcomes: np.ndarray) -> Optimum:
    x, y = lags - lags[:-VALIDATION].mean(axis=0), outcomes[:-VALIDATION]
    path = LassoPath.of(x[: len(y)].T @ x[: len(y)] / len(y), x[: len(y)].T @ y / len(y))
    return _search(lambda penalties: path.at(penalties) @ x[len(y) :].T + y.mean(), lags, outcomes)


def fit_by_fit(lags: np.ndarray, outcomes: np.ndarray) -> Optimum:
    def forecast(penalty: float) -> np.ndarray:
        lasso = Lasso(alpha=penalty).fit(lags[:-VALIDATION], outcomes[:-VALIDATION])
        return lasso.predict(lags[-VALIDATION:])

    return _search(lambda penalties: np.array([*map(forecast, penalties)]), lags, outcomes)


def _search(
    forecasts: Callable[[np.ndarray], np.ndarray], lags: np.ndarray, outcomes: np.ndarray
) -> Optimum:
    def mape(penalties: np.ndarray) -> np.ndarray:
        return 100 * np.abs(forecasts(penalties) / outcomes[-VALIDATION:] - 1).mean(axis=1)

    y = outcomes[:-VALIDATION]
    largest = np.abs(lags[:-VALIDATION].T @ (y - y.mean())).max() / len(y)
    return search_penalty(mape, largest, POD, np.random.default_rng(0))


def _timed(search: Search, lags: np.ndarray, outcomes: np.ndarray) -> tuple[float, Optimum]:
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        best = search(lags, outcomes)
        seconds.append(time.process_time() - start)
    return float(np.median(seconds)), best


def main() -> None:
    noise = np.random.default_rng(1).normal(0, 0.08, MONTHS)
    demand = 7000 * np.exp(0.45 * np.cos(2 * np.pi * np.arange(MONTHS) / 12) + noise)
    table = embed(demand[:, None], np.arange(1, LAGS + 1), level_span=0)
    searches = {"a fit for each whale": fit_by_fit, "one Lasso path": on_one_path}
    results = {k: _timed(v, table.features[0], table.outcomes[0]) for k, v in searches.items()}
    print(
        f"{POD.whales} whales, {POD.rounds} rounds, {MONTHS} months; median CPU time of {REPEATS}"
    )
    for name, (seconds, best) in results.items():
        optimum = f"penalty {float(best.position):.6g}, MAPE {best.cost:.5f}%"
        print(f"  {name:22}{1000 * seconds:8.1f} ms   {optimum}")
    (baseline, _), (seconds, _) = results.values()
    print(f"  {'speed-up':22}{baseline / seconds:8.0f}×     goal: {GOAL_SPEED_UP}×, same optimum")


if __name__ == "__main__":
    main()
