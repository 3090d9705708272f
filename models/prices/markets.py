"""Read wholesale markets on the days that matter, and find which ones each area follows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fuelcast.common.periods import last_days
from fuelcast.models.arrays import change, lagged
from fuelcast.models.history import Driver, History, Role

# A market is closed for up to this many days in a row: a weekend and a holiday.
CLOSED_DAYS = 3
# Areas differ most in how they follow markets over a few periods; the full effect takes longer.
SHORT_RUN, LONG_RUN = 4, 26
MIN_OVERLAP = 12


def recent_days(history: History, periods: int) -> np.ndarray:
    return last_days(history.values.index.values[-periods:], history.frequency)


def value_on(driver: Driver, days: np.ndarray) -> np.ndarray:
    """The newest value whose period had ended on each day; NaN before the first."""
    stamps, latest = driver.values.index.values, days.astype("datetime64[D]")
    if driver.frequency.months:
        latest = (latest + 1).astype("datetime64[M]") - driver.frequency.months
    newest = stamps.searchsorted(latest.astype(stamps.dtype), "right") - 1
    return np.where(newest >= 0, driver.values.to_numpy()[newest], np.nan)


def quotes(markets: Sequence[Driver], days: np.ndarray) -> np.ndarray:
    """The markets' prices on these days.

    `days` by markets. Before a market opened it is taken to have moved as the oldest did.
    """
    table = np.stack([value_on(market, days).ravel() for market in markets], axis=1)
    known = np.isfinite(table)
    if known.all():
        return table.reshape(*days.shape, len(markets))
    oldest = table[:, known.sum(axis=0).argmax()]
    opening = np.where(known, days.reshape(-1, 1), np.inf).argmin(axis=0)
    at_opening = np.where(oldest[opening] == 0, np.nan, oldest[opening])
    level = table[opening, np.arange(len(markets))] / at_opening
    return np.where(known, table, oldest[:, None] * level).reshape(*days.shape, len(markets))


def periods_behind(drivers: Sequence[Driver], history: History) -> int:
    """By how many of the target's periods the slowest of these drivers trails the origin.

    The count stops at SHORT_RUN + 1.
    """
    last = min(driver.last_day for driver in drivers)
    return int((recent_days(history, SHORT_RUN + 1) > last + CLOSED_DAYS).sum())


def choose_markets(history: History, periods: int) -> dict[str, dict[str, Any]]:
    """For each area, the mix of markets that it follows, and the crude oil behind that mix."""
    days = recent_days(history, periods)
    prices = history.matrix()[-periods:]
    spots, crudes, others = (
        [driver for driver in history.drivers_in(role) if _is_usable(driver, history, days)]
        for role in (Role.SPOT, Role.CRUDE, Role.OTHER)
    )
    markets, crudes = (spots, crudes) if spots else (crudes or others, [])
    choices: dict[str, dict[str, Any]] = {
        location: {"markets": {}, "crude": {}} for location in history.locations
    }
    if not markets:
        return choices
    quoted = quotes(markets, days)
    crude_changes = {crude.name: change(value_on(crude, days), LONG_RUN) for crude in crudes}
    for price, choice in zip(prices.T, choices.values(), strict=True):
        mix = _market_mix(price, quoted)
        choice["markets"] = {m.name: float(w) for m, w in zip(markets, mix, strict=True) if w > 0}
        wholesale_change = change(quoted @ mix, LONG_RUN)
        fits = {name: _regress(wholesale_change, x[:, None]) for name, x in crude_changes.items()}
        if fits:
            closest = min(fits, key=lambda name: fits[name][1])
            choice["crude"] = {closest: float(fits[closest][0][0])}
    return choices


def _is_usable(driver: Driver, history: History, days: np.ndarray) -> bool:
    """Whether the driver is long enough to learn from, and still being published."""
    if driver.values.empty or np.isfinite(value_on(driver, days)).sum() < MIN_OVERLAP + SHORT_RUN:
        return False
    return periods_behind([driver], history) <= SHORT_RUN


def _market_mix(price: np.ndarray, quoted: np.ndarray) -> np.ndarray:
    """Weights that turn the markets' quotes into the wholesale part of the retail price."""
    before = (quoted + lagged(quoted, 1)) / 2
    shares, _ = _regress(change(price, SHORT_RUN), change(before, SHORT_RUN))
    scale, _ = _regress(change(price, LONG_RUN), change(before @ shares, LONG_RUN)[:, None])
    return shares * (scale[0] or 1.0)


def _regress(outcome: np.ndarray, predictors: np.ndarray) -> tuple[np.ndarray, float]:
    """Non-negative slopes and the mean squared error; zeros where too little overlaps."""
    from scipy.optimize import nnls

    known = np.isfinite(outcome) & np.isfinite(predictors).all(axis=1)
    if known.sum() < MIN_OVERLAP:
        return np.zeros(predictors.shape[1]), np.inf
    centred = predictors[known] - predictors[known].mean(axis=0)
    slopes, residual_norm = nnls(centred, outcome[known] - outcome[known].mean())
    return slopes, residual_norm**2 / known.sum()
