"""The effect of one driver, with its standard error, for scenarios that no member answers.

The regression is that of `dynamic_regression`, but its slopes are not shrunk, and a driver that the
search would drop is kept as a distributed lag: a poorly known effect is then shown as such, and
not as none. Periods that lie far off the fit, as those of a lockdown do, are left out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fuelcast.common.periods import bounds, target_dates
from fuelcast.models.arrays import robust_deviation
from fuelcast.models.contract import Model, Selection
from fuelcast.models.dynamic_regression.design import Design, Term
from fuelcast.models.dynamic_regression.errors import ArmaErrors
from fuelcast.models.dynamic_regression.regressors import LOG, transformed, transforms
from fuelcast.models.history import Driver, History
from fuelcast.models.protocols import Assumption
from fuelcast.models.responses import Response, sizes_for

_MOST_PERIODS = 384
_SPARE_PERIODS = 8
_OUTLIER_DEVIATIONS = 4.0
_ROUNDS = 3


@dataclass(frozen=True)
class _Estimate:
    terms: list[Term]
    slopes: np.ndarray
    covariance: np.ndarray
    in_logs: bool
    narrowing: np.ndarray


def driver_response(
    model: Model, history: History, variable: str, selection: Selection, mean: np.ndarray
) -> Response | None:
    """The response of the forecast `mean` to a driver; None if no location has enough of it.

    `selection` is the model's, where it ran.
    """
    drivers = {
        location: driver
        for location in history.locations
        for driver in history.drivers
        if driver.variable == variable and driver.location in (None, location)
    }
    table = history.matrix()[-_MOST_PERIODS:]
    design = Design(history, len(table), history.horizon)
    choices = _choices(model, history, selection)
    estimates = {
        row: estimate
        for row, location in enumerate(history.locations)
        if location in drivers and location in choices and len(drivers[location].values)
        if (estimate := _estimate(design, choices[location], drivers[location], table[:, row]))
    }
    if not estimates:
        return None

    latest, (levels, unknown) = np.full(len(mean), np.nan), np.full((2, *mean.shape), np.nan)
    for row in estimates:
        driver = drivers[history.locations[row]]
        levels[row] = design.column(Term(driver.name))[-history.horizon :]
        latest[row], unknown[row] = _latest(history, driver), _unknown_shares(history, driver)
    past = np.concatenate([driver.values.to_numpy() for driver in drivers.values()])
    path = np.where(unknown > 0, levels, np.nan)
    assumed = Assumption("", latest, path, float(past.min()), float(past.max()))
    sizes = sizes_for(assumed, np.nan_to_num(mean))
    steps, errors = np.full((2, *sizes.shape, history.horizon, history.horizon), np.nan)
    narrowing = np.full(mean.shape, np.nan)
    for row, estimate in estimates.items():
        # Sizes by first periods by periods.
        moved = sizes[row, :, None, None] * np.triu(np.tile(unknown[row], (history.horizon, 1)))
        steps[row], errors[row] = _effects(estimate, levels[row], moved, mean[row])
        errors[row] *= np.sign(sizes[row, :, None, None])
        narrowing[row] = estimate.narrowing
    return Response(model.id, assumed, sizes, steps, errors, narrowing)


def _choices(model: Model, history: History, selection: Selection) -> Selection:
    """The member's own choice for each location, or else one made without drivers."""
    long_enough = history.counts >= model.min_history(history.frequency)
    pairs = zip(history.locations, long_enough, strict=True)
    lacking = tuple(location for location, fits in pairs if fits and location not in selection)
    made = model.select(replace(history, locations=lacking, drivers=())) if lacking else {}
    return made | selection


def _estimate(
    design: Design, choice: Mapping[str, Any], driver: Driver, values: np.ndarray
) -> _Estimate | None:
    """Generalised least squares on the changes, as in the model's own forecast."""
    in_logs = bool(choice["logs"] and np.nanmin(values) > 0)
    taxes = [Term(name) for name in choice["taxes"] if name in design.drivers]
    terms = [Term(**term) for term in choice["terms"] if term["driver"] in design.drivers]
    if not any(term.driver == driver.name for term in terms + taxes):
        terms += _distributed_lag(design, driver, in_logs)
    own = [number for number, term in enumerate(terms) if term.driver == driver.name]
    first = max(int(np.isfinite(values).argmax()), design.first_row(Term(driver.name)))
    steps, past = np.arange(len(design.season)), len(values) - first - 1
    columns = [design.column(term) for term in terms] + [steps] * choice["drift"]
    levels = np.column_stack([*columns, design.season[:, choice["fourier_terms"]]])
    if past < levels.shape[1] + _SPARE_PERIODS:
        return None

    outcome = np.log(values) if in_logs else values
    outcome = outcome - sum(design.column(tax)[: len(values)] for tax in taxes)
    errors = ArmaErrors(choice["ar"], choice["ma"], len(steps) - first - 1)
    changes = np.diff(np.column_stack([levels[: len(values)], outcome])[first:], axis=0)
    changes[np.abs(changes) < 1e-10 * np.abs(np.append(levels.max(axis=0), 0))] = 0
    if own and not changes[:, own].any():
        return None
    slopes, covariance, noise = _robust_fit(errors.whitened(changes))

    shocks: dict[tuple[str, str], np.ndarray] = {}
    for term, slope in zip(terms, slopes, strict=False):
        shocks[term[:2]] = shocks.get(term[:2], 0) + slope * design.errors(term)[len(values) :]
    variances = {key: (shock**2).sum(axis=1) for key, shock in shocks.items()}
    rest = noise**2 * (errors.lasting_effects(past) ** 2).sum(axis=1) + 1e-300
    rest = rest + sum(variance for key, variance in variances.items() if key[0] != driver.name)
    total = rest + sum(variance for key, variance in variances.items() if key[0] == driver.name)
    passed_on = [tax for tax in taxes if tax.driver == driver.name]
    return _Estimate(
        [terms[number] for number in own] + passed_on,
        np.append(slopes[own], np.ones(len(passed_on))),
        np.pad(covariance[np.ix_(own, own)], (0, len(passed_on))),
        in_logs,
        np.sqrt(rest / total),
    )


def _distributed_lag(design: Design, driver: Driver, in_logs: bool) -> list[Term]:
    """The same period, and the mean of the first quarter of the lags searched."""
    transform = transforms(driver, in_logs)[0]
    spans = [(0, 0), (1, max(design.longest_lag // 4, 1))]
    return [Term(driver.name, transform, *span) for span in spans]


def _robust_fit(table: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The slopes of the last column on the others, their covariance, and the residual deviation."""
    units = np.linalg.norm(table[:, :-1], axis=0)
    units[units == 0] = 1
    inputs, outcome, kept = table[:, :-1] / units, table[:, -1], np.ones(len(table), dtype=bool)
    for _ in range(_ROUNDS):
        used = kept
        solver = np.linalg.pinv(inputs[used], rcond=1e-6)
        residuals = outcome - inputs @ (slopes := solver @ outcome[used])
        typical = robust_deviation(residuals)
        if typical > 1e-9 * np.abs(outcome).max():
            kept = np.abs(residuals) <= _OUTLIER_DEVIATIONS * typical
    freedom = max(used.sum() - len(units), 1)
    noise = float(np.sqrt(residuals[used] @ residuals[used] / freedom))
    return slopes / units, noise**2 * (solver @ solver.T) / np.outer(units, units), noise


def _effects(
    estimate: _Estimate, level: np.ndarray, moved: np.ndarray, mean: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The effects of adding `moved` to the driver's `level`, and their standard errors."""
    lags = np.subtract.outer(np.arange(len(level)), np.arange(len(level))).T
    gradient = []
    for term in estimate.terms:
        floor = 0.05 * np.abs(level).max() if term.transform == LOG else -np.inf
        after, before = (transformed(x.clip(floor), term.transform) for x in (level + moved, level))
        within = (lags >= term.first_lag) & (lags <= term.last_lag)
        gradient.append((after - before) @ within / (term.last_lag - term.first_lag + 1))
    stacked = np.stack(gradient, axis=-1)
    effect = stacked @ estimate.slopes
    error = np.sqrt((stacked @ estimate.covariance * stacked).sum(axis=-1).clip(min=0))
    if estimate.in_logs:
        return mean * np.expm1(effect), mean * np.exp(effect) * error
    return effect, error


def _latest(history: History, driver: Driver) -> float:
    """The driver's last value or, of a plan, the one in force at the origin."""
    so_far = driver.values[: history.frequency.last_day(history.origin)]
    return float((so_far if driver.known_ahead and len(so_far) else driver.values).iloc[-1])


def _unknown_shares(history: History, driver: Driver) -> np.ndarray:
    """The share of each period forecast that a scenario may still set: all, of a plan."""
    if driver.known_ahead:
        return np.ones(history.horizon)
    periods = target_dates(history.values.index[-1:], history.frequency, history.horizon)[0]
    starts, stops = bounds(periods, history.frequency)
    return ((stops - driver.last_day - 1) / (stops - starts)).clip(0, 1)
