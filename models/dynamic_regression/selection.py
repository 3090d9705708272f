"""Choose a location's regression: logs or levels, the errors' form, the season and the lags."""

from typing import Any

import numpy as np

from fuelcast.models.dynamic_regression.design import Design, Term
from fuelcast.models.dynamic_regression.errors import FORMS, ArmaErrors
from fuelcast.models.dynamic_regression.regressors import transforms
from fuelcast.models.dynamic_regression.stepwise import stepwise

# Penalties of the information criterion; each is about the squared t-ratio that a column needs.
_SEASON_PENALTY, _DRIFT_PENALTY, _DRIVER_PENALTY, _ARMA_PENALTY = 2.5, 4.0, 6.0, 2.0
# The search takes at most so many terms.
_MOST_TERMS = 48


def choose(
    design: Design, location: str, values: np.ndarray, rows: slice, season: int
) -> dict[str, Any]:
    """The choice for `values`, which fill these rows of the design, with `season` Fourier terms."""
    taxes = design.taxes_in(location)
    untaxed = values - sum(design.column(Term(tax))[rows] for tax in taxes)
    options = [(*_search(design, location, untaxed, rows, season, logs=False), False)]
    if values.min() > 0 and not taxes:
        criterion, choice = _search(design, location, np.log(values), rows, season, logs=True)
        # The Jacobian makes the likelihoods of logs and of levels comparable.
        options.append((criterion + 2 * np.log(values[1:]).sum(), choice, True))
    _, choice, logs = min(options, key=lambda option: option[0])
    return {"logs": logs, **choice, "taxes": taxes}


def _search(
    design: Design, location: str, series: np.ndarray, rows: slice, season: int, logs: bool
) -> tuple[float, dict[str, Any]]:
    """The lowest criterion over every form of the errors, and the choice that has it."""
    terms, penalties = _candidates(design, location, logs)
    fixed = [design.season[rows, :season], np.arange(len(series))]
    levels = np.column_stack([*fixed, *(design.column(term)[rows] for term in terms), series])
    changes = np.diff(levels, axis=0)
    # Averaging a constant driver leaves rounding errors, which are no changes.
    changes[np.abs(changes) < 1e-10 * np.abs(levels).max(axis=0)] = 0
    errors = [ArmaErrors(ar, ma, len(changes)) for ar, ma in FORMS]
    tables = np.array([one.whitened(changes) for one in errors])

    shortlist = _shortlist(terms, tables[..., season + 1 : -1], tables[..., -1])
    columns = np.r_[: season + 1, season + 1 + shortlist, -1]
    costs = np.r_[[_SEASON_PENALTY] * season, _DRIFT_PENALTY, penalties[shortlist]]
    kept, criteria = stepwise(tables[..., columns], costs, start=season)
    criteria += [one.log_determinant for one in errors]
    criteria += _ARMA_PENALTY * np.count_nonzero(FORMS, axis=1)
    best = criteria.argmin()
    return criteria[best], {
        "ar": FORMS[best][0],
        "ma": FORMS[best][1],
        "fourier_terms": np.flatnonzero(kept[best, :season]).tolist(),
        "drift": bool(kept[best, season]),
        "terms": [terms[number]._asdict() for number in shortlist[kept[best, season + 1 :]]],
    }


def _candidates(design: Design, location: str, logs: bool) -> tuple[list[Term], np.ndarray]:
    """Each lag of each driver and a few means of lags, with their penalties.

    A penalty grows with the number of like terms, any of which might fit by chance, as in Foster
    and George's risk inflation criterion.
    """
    longest = design.longest_lag
    lags = [(lag, lag) for lag in range(longest + 1)] + [(0, 1), (0, 3), (1, 3), (0, longest)]
    drivers, terms, rivals = design.drivers_of(location), [], []
    for driver in drivers:
        for transform in transforms(driver, logs):
            terms += [Term(driver.name, transform, *span) for span in lags]
            rivals += [len(drivers) * (len(lags) if last else 1) for _, last in lags]
    return terms, _DRIVER_PENALTY + 2 * np.log(rivals)


def _shortlist(terms: list[Term], columns: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """The numbers of the terms to search among: those without a lag, then the best fitting."""
    if columns.shape[2] <= _MOST_TERMS:
        return np.arange(columns.shape[2])
    sizes = np.linalg.norm(columns, axis=1) * np.linalg.norm(outcomes, axis=1)[:, None]
    fits = np.abs(outcomes[:, None] @ columns)[:, 0] / np.maximum(sizes, 1e-200)
    rank = fits.max(axis=0) + [term.last_lag == 0 for term in terms]
    return np.sort(np.argsort(-rank, kind="stable")[:_MOST_TERMS])
