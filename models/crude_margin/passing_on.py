"""How much of a change in crude oil reaches the pump, and how soon.

    P(t) = P(t-1) + s · (C(t) - P(t-1))

C is a week's mean price of crude, P what has been passed on, and s the speed, which may be higher
when crude has risen than when it has fallen. The pump price holds β · P, where β is the barrels in
one unit of the product, checked against the data.
"""

from typing import NamedTuple

import numpy as np

from fuelcast.models.arrays import change

GALLONS, LITRES = 42, 158.987  # in a barrel
# By the unit of the price. Cents a litre are also a price for 100 litres.
CONVERSIONS = {
    "a gallon": 1 / GALLONS,
    "cents a gallon": 100 / GALLONS,
    "a litre": 1 / LITRES,
    "cents a litre": 100 / LITRES,
    "1000 litres": 1000 / LITRES,
    "a barrel": 1.0,
}
# How far, as a share, a true pass-through stands from the physical one: refining losses, sales tax.
CONVERSION_DEVIATION = 0.07
# Crude's share of a pump price, and the deviation of its log over countries and years.
_USUAL_SHARE, _SHARE_DEVIATION = 0.45, 0.5
_SPEEDS = (0.1, 0.15, 0.2, 0.27, 0.35, 0.45, 0.6, 0.8, 1.0)
# Pairs of speeds, for a rise and for a fall. Further apart, P would only mark crude's last peak.
SPEEDS = np.array([(rise, fall) for rise in _SPEEDS for fall in _SPEEDS if 1 <= rise / fall < 2.1])
_USUAL_SPEED = 0.35


class Regression(NamedTuple):
    """One regression for each pair of speeds."""

    slopes: np.ndarray
    errors: np.ndarray
    residual_squares: np.ndarray
    observations: float


def passed_on(crude: np.ndarray, rise: np.ndarray, fall: np.ndarray) -> np.ndarray:
    """P, as weeks by speeds, from C as weeks by one column or by speeds. NaN until C begins."""
    from fuelcast.models.crude_margin import kernels

    passed = np.full((len(crude), len(rise)), np.nan)
    first = int(np.isfinite(crude[:, 0]).argmax())
    # One layout in memory, so that the loop is compiled once.
    parts = (np.broadcast_to(crude, passed.shape)[first:], rise, fall)
    kernels.adjust(*(np.array(part, float, order="C") for part in parts), passed[first:])
    return passed


def regression(price: np.ndarray, passed: np.ndarray, waves: np.ndarray, span: int) -> Regression:
    """The price's changes over `span` periods on those of each column of `passed`, and of `waves`.

    Changes are shares of the price, so that dear years and cheap ones count alike.
    """
    both = change(np.column_stack([price, passed]), span)[span:] / price[:-span, None]
    controls = change(waves, span)[span:]
    both = both - controls @ np.linalg.lstsq(controls, both)[0]
    outcome, inputs = both[:, 0], both[:, 1:]
    squares = np.maximum((inputs**2).sum(axis=0), 1e-30)
    slopes = np.maximum(outcome @ inputs / squares, 0)
    left = np.maximum(outcome @ outcome - slopes**2 * squares, 1e-30)
    # Changes overlap, so only one in `span` is news.
    observations = max(len(outcome) / span, 2)
    freedom = max(observations - controls.shape[1] - 1, 1)
    return Regression(slopes, np.sqrt(left / squares / freedom), left, observations)


def likeliest_speeds(fits: Regression) -> int:
    """The row of SPEEDS by Schwarz's criterion, with a weak prior for the usual speed."""
    (rise, fall), count = SPEEDS.T, fits.observations
    criterion = count * np.log(fits.residual_squares) + np.log(count) * (rise != fall)
    return int((criterion + np.log(rise * fall / _USUAL_SPEED**2) ** 2).argmin())


def checked_rate(fit: Regression, highest: float) -> tuple[float, float, str | None]:
    """Draw a fitted β toward the likeliest physical conversion, unless the data rejects it.

    Gives β, its standard error, and that conversion if any. At `highest` crude would be the whole
    price; it is never under a tenth of it.
    """
    slope, error = fit.slopes.item(), fit.errors.item()
    possible = {unit: size for unit, size in CONVERSIONS.items() if 0.1 < size / highest < 1}
    if possible:
        sizes = np.array(list(possible.values()))
        misfit = (slope - sizes) ** 2 / (error**2 + (CONVERSION_DEVIATION * sizes.max()) ** 2)
        # Where a short history says little, the price's level tells a gallon from a litre.
        misfit += (np.log(sizes / highest / _USUAL_SHARE) / _SHARE_DEVIATION) ** 2
        unit = list(possible)[misfit.argmin()]
        size, spread = possible[unit], CONVERSION_DEVIATION * possible[unit]
        if abs(slope - size) < 3 * np.hypot(error, spread):
            trust = spread**2 / (spread**2 + error**2)
            return size + trust * (slope - size), error * trust**0.5, unit
    return min(slope, highest), min(error, highest), None
