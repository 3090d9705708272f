"""Which series a network reads: group the areas, then let a Lasso pick within the group."""

import warnings
from enum import StrEnum
from typing import Any

import numpy as np

from fuelcast.models.arrays import known_mean, ratio
from fuelcast.models.history import History, Role
from fuelcast.models.lasso_cnn.signals import SignalTable, Sources, usable_drivers

FOLDS, PENALTIES_PER_DECADE = 5, 6
# The Lasso sees this many of the newest periods of each candidate.
LAGS = 2
# Standardised values are cut here, so that one outlier cannot decide the choice.
LIMIT = 5.0


class Grouping(StrEnum):
    CLUSTERS = "clusters"
    # Region, state or city, as the history labels them.
    TYPES = "types"


def squared_distances(values: np.ndarray) -> np.ndarray:
    """Squared Euclidean distances between columns, per period in which both are known."""
    known = np.isfinite(values).astype(float)
    filled = np.nan_to_num(values)
    squares, shared = (filled**2).T @ known, known.T @ known
    distances = np.maximum(squares + squares.T - 2 * filled.T @ filled, 0) / np.maximum(shared, 1)
    return np.where(shared > 0, distances, 2 * distances.max() + 1)


def clusters(distances: np.ndarray, count: int) -> np.ndarray:
    """A label for each series, from average-linkage hierarchical clustering."""
    if len(distances) <= count:
        return np.ones(len(distances), int)
    from scipy.cluster.hierarchy import fcluster, linkage

    tree = linkage(distances[np.triu_indices(len(distances), 1)], "average")
    return fcluster(tree, count, "maxclust")


def neighbours(
    history: History, values: np.ndarray, grouping: Grouping, count: int
) -> dict[str, tuple[str, list[str]]]:
    """For each location, its group's name and the other members, nearest first."""
    areas = np.array(history.values.columns, dtype=object)
    distances = squared_distances(values)
    if grouping is Grouping.CLUSTERS:
        labels = np.array([f"cluster {label}" for label in clusters(distances, count)])
    else:
        labels = np.array([history.groups.get(area, "all") for area in areas])
    found = {}
    for location in history.locations:
        own = history.values.columns.get_loc(location)
        order = np.argsort(distances[own], kind="stable")
        members = order[(labels[order] == labels[own]) & (order != own)]
        found[location] = (str(labels[own]), list(areas[members]))
    return found


def lasso(predictors: np.ndarray, outcome: np.ndarray, decades: int) -> tuple[np.ndarray, float]:
    """Coefficients and penalty with the least error over contiguous folds, all standardised.

    The penalties tried span so many powers of ten, down from the one that leaves no coefficient.
    """
    x, y = standardised(predictors), standardised(outcome)
    largest = np.abs((y - y.mean()) @ x).max() / len(y)
    if largest <= np.finfo(float).resolution:
        return np.zeros(x.shape[1]), 0.0
    penalties = largest * np.logspace(0, -decades, PENALTIES_PER_DECADE * decades + 2)
    errors = np.zeros(len(penalties))
    for held in np.array_split(np.arange(len(y)), FOLDS):
        slopes, intercepts = _path(np.delete(x, held, axis=0), np.delete(y, held), penalties)
        errors += np.mean((x[held] @ slopes + intercepts - y[held, None]) ** 2, axis=0)
    best = penalties[[errors.argmin()]]
    return _path(x, y, best)[0][:, 0], float(best[0])


def _path(x: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients and the intercept at each penalty.

    scikit-learn's LassoCV gives the same, but spends most of its time checking its input.
    """
    from sklearn import config_context
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import lasso_path

    centre, level = x.mean(axis=0), y.mean()
    x, y = x - centre, y - level
    with warnings.catch_warnings(), config_context(skip_parameter_validation=True):
        # Near-identical prices slow the last digits, which do not change what is zero.
        warnings.simplefilter("ignore", ConvergenceWarning)
        path = lasso_path(x, y, alphas=penalties, precompute=x.T @ x, Xy=y @ x, check_input=False)
    return path[1], level - centre @ path[1]


def standardised(values: np.ndarray) -> np.ndarray:
    """By column, with unknown values at the mean."""
    centred = values - known_mean(values, axis=0)
    scores = ratio(centred, np.sqrt(known_mean(centred**2, axis=0)))
    return np.clip(np.where(np.isfinite(scores), scores, 0), -LIMIT, LIMIT)


def explaining_levels(
    panel: SignalTable, sources: Sources, location: str, others: list[str]
) -> dict[str, Any]:
    """The study's rule: the areas whose prices explain the target's in the same period."""
    if not others:
        return {"related_areas": []}
    level = panel.level[np.isfinite(panel.level[:, sources.areas[location]])]
    columns = [sources.areas[name] for name in others]
    coefficients, penalty = lasso(level[:, columns], level[:, sources.areas[location]], 3)
    ranked = _largest(np.abs(coefficients), len(others))
    return {"related_areas": [others[position] for position in ranked], "penalty": penalty}


def leading_changes(
    history: History,
    panel: SignalTable,
    sources: Sources,
    location: str,
    others: list[str],
    limit: int,
) -> dict[str, Any]:
    """The production rule: at most `limit` signals that foretell the target's next changes."""
    drivers = usable_drivers(history, history.drivers_in(*Role, location=location))
    # In the order of Sources.pairs.
    candidates = {
        "related_areas": others,
        "drivers": list(drivers),
        "gaps_to_areas": others,
        "margins_over": [name for name, driver in drivers.items() if driver.role is Role.SPOT],
    }
    named = [(kind, name) for kind, names in candidates.items() for name in names]
    choice: dict[str, Any] = {kind: [] for kind in candidates}
    if not named:
        return choice
    pairs = sources.pairs(location, candidates)
    windows, outcomes = panel.examples(sources.areas[location], pairs, LAGS, LAGS)
    # Changes are mostly noise, so the smallest penalties, which are the slowest, never win.
    coefficients, choice["penalty"] = lasso(windows.reshape(len(windows), -1), outcomes[:, -1], 2)
    importance = np.abs(coefficients).reshape(-1, LAGS).sum(axis=1)[1:]
    for position in _largest(importance, limit):
        kind, name = named[position]
        choice[kind].append(name)
    return choice


def _largest(sizes: np.ndarray, limit: int) -> np.ndarray:
    return np.argsort(-sizes, kind="stable")[: min(limit, np.count_nonzero(sizes))]
