"""Put a driver on the target's calendar, and forecast the part of it that is not published.

At its own frequency a driver z follows an autoregression, drawn towards a random walk as far as
the Dickey-Fuller test allows one:

    z(t) = c + season(t) + φ · z(t-1) + e(t)

Published and forecast values are then averaged over the days of each of the target's periods, so a
period that is published in part counts for that part.
"""

from dataclasses import dataclass

import numpy as np

from fuelcast.common.periods import DAYS_A_YEAR, bounds, day_numbers, month_numbers, shifted
from fuelcast.models.dynamic_regression.seasons import fourier, season_terms
from fuelcast.models.history import WEATHER_ROLES, Driver, Role

LEVEL, LOG = "level", "log"
# Degrees of heating or cooling needed: the sign, and the temperature in °C at which need begins.
NEEDS = {
    "heating below 15": (-1, 15),
    "heating below 18": (-1, 18),
    "cooling above 18": (1, 18),
    "cooling above 22": (1, 22),
}
# These act by their amount; the other roles act by their relative change.
_ADDITIVE = (*WEATHER_ROLES, Role.TAX, Role.OTHER)
# Between these t-ratios, which lie around the 10% critical value, φ goes from its estimate to 1.
_DICKEY_FULLER = (-3.2, -2.0)
_DRIFT_T_RATIO = 2.5
_FEWEST_VALUES = 8
# The autoregression learns from at least so many years and so many values, where they exist.
_YEARS, _VALUES = 8, 40


@dataclass(frozen=True)
class Regressor:
    """A driver's mean in each period."""

    values: np.ndarray
    # Periods by independent shocks of unit variance: the error of what is forecast.
    errors: np.ndarray
    # The periods before this one precede the driver, and are backcast.
    first: int


def transforms(driver: Driver, target_in_logs: bool) -> list[str]:
    """The forms in which the driver may enter the regression."""
    if driver.role is Role.TEMPERATURE:
        return list(NEEDS)
    relative = target_in_logs and driver.role not in _ADDITIVE
    return [LOG if relative and driver.values.to_numpy().min() > 0 else LEVEL]


def regressor(driver: Driver, transform: str, edges: np.ndarray) -> Regressor:
    """`edges` are the day numbers on which the periods begin, and the day after the last."""
    frequency, index = driver.frequency, driver.values.index.to_numpy()
    values = transformed(driver.values.to_numpy(float), transform)
    numbers = month_numbers(index) if frequency.months else day_numbers(index)
    steps = np.rint((numbers - numbers[-1]) / (frequency.months or frequency.days)).astype(int)

    # The driver's own calendar, in steps from its last value, with room for every period.
    length = frequency.days or DAYS_A_YEAR / frequency.per_year
    low, high = ((edges[[0, -1]] - day_numbers(index[-1:])) // length).astype(int) + np.r_[-1, 2]
    start = min(low, max(steps[0], -max(_YEARS * frequency.per_year, _VALUES)))
    calendar = np.arange(start, max(high, 0) + 1)
    periods = shifted(index[-1:], frequency, calendar)
    starts, stops = bounds(periods, frequency)

    first, stop = max(steps[0] - start, 0), 1 - start
    path = np.interp(calendar, steps, values)
    if driver.role is Role.TAX:  # a rate holds until the next one
        path = values[np.maximum(steps.searchsorted(calendar, "right") - 1, 0)]
    errors = np.zeros((len(edges) - 1, 0))
    if stops[stop - 1] < edges[-1]:
        path[stop:], *dynamics = _continued(driver, path[first:stop], periods[first:])
        errors = _errors_of_means(starts[stop:], stops[stop:], edges, *dynamics)
    if starts[first] > edges[0]:
        path[:first] = _continued(driver, path[first:stop][::-1], periods[:stop][::-1])[0][::-1]
    totals = np.append(0, np.cumsum((path - path[0]) * (stops - starts)))
    means = np.diff(np.interp(edges, np.append(starts[0], stops), totals)) / np.diff(edges)
    return Regressor(path[0] + means, errors, int(edges.searchsorted(starts[first])))


def transformed(values: np.ndarray, transform: str) -> np.ndarray:
    if transform in NEEDS:
        sign, base = NEEDS[transform]
        return np.maximum(sign * (values - base), 0)
    if transform == LOG:
        # A driver that was positive at the last refit may have fallen to zero since.
        return np.log(np.maximum(values, values[values > 0].min(initial=abs(values).max() or 1)))
    return values


def _continued(
    driver: Driver, known: np.ndarray, periods: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """Forecasts for the `periods` that follow the `known` ones, then φ and the deviation of e."""
    from scipy.signal import lfilter

    changes, count = np.diff(known), len(known) - 1
    if driver.role is Role.TAX or count < _FEWEST_VALUES or not changes[:-1].any():
        deviation = np.sqrt(changes @ changes / max(count, 1))
        return np.full(len(periods) - len(known), known[-1]), 1.0, deviation
    harmonics = (0, 2, 6) if driver.frequency.months else (0, 2)
    sizes = sorted({season_terms(driver.frequency, count, number) for number in harmonics})
    calendar = np.column_stack(
        [np.ones(len(periods) - 1), fourier(periods[1:], driver.frequency, sizes[-1])]
    )
    centre, spread = known[:-1].mean(), known.std()
    design = np.column_stack([(known[:-1] - centre) / spread, calendar[:count]])
    fits = [_least_squares(design[:, : 2 + size], changes) for size in sizes if size < count - 4]
    slopes, t_ratios, _, _ = min(fits, key=lambda fit: fit[-1])
    is_weather = driver.role in WEATHER_ROLES
    share = 1.0 if is_weather else np.interp(t_ratios[0], _DICKEY_FULLER, (1, 0))
    persistence = float(np.clip(1 + share * slopes[0] / spread, -0.9, 1))
    rest = changes + (1 - persistence) * (known[:-1] - centre)
    slopes, t_ratios, deviation, _ = _least_squares(design[:, 1 : len(slopes)], rest)
    slopes[0] *= is_weather or abs(t_ratios[0]) > _DRIFT_T_RATIO
    pushes = calendar[count:, : len(slopes)] @ slopes
    ahead = lfilter([1], [1, -persistence], pushes, zi=[persistence * (known[-1] - centre)])[0]
    return centre + ahead, persistence, deviation


def _least_squares(
    design: np.ndarray, outcome: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float, float]:
    """The slopes, their t-ratios, the deviation of the residuals, and Schwarz's criterion."""
    rows, columns = design.shape
    inverse = np.linalg.inv(design.T @ design + 1e-9 * np.eye(columns))
    slopes = inverse @ (outcome @ design)
    squares = np.sum((outcome - design @ slopes) ** 2) + 1e-12 * (outcome @ outcome)
    deviation = np.sqrt(squares / (rows - columns))
    criterion = rows * np.log(squares) + columns * np.log(rows)
    return slopes, slopes / (deviation * np.sqrt(inverse.diagonal())), deviation, criterion


def _errors_of_means(
    starts: np.ndarray, stops: np.ndarray, edges: np.ndarray, persistence: float, deviation: float
) -> np.ndarray:
    """How the shocks of the driver's unpublished periods move each mean: periods by shocks."""
    from scipy.signal import lfilter

    untouched = int(edges[1:].searchsorted(starts[0], "right"))
    begins, ends = edges[untouched:-1, None], edges[untouched + 1 :, None]
    shares = np.maximum(np.minimum(stops, ends) - np.maximum(starts, begins), 0) / (ends - begins)
    responses = lfilter([deviation], [1, -persistence], shares[:, ::-1])
    # The same covariance from no more shocks than there are periods.
    root = np.linalg.qr(responses.T).R.T
    return np.vstack([np.zeros((untouched, root.shape[1])), root])
