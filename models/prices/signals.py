"""What is known at each period about where a retail price goes next.

Each signal is a share of the area's current price, so neither the currency nor the unit matters.
Spans are in periods: weeks for a weekly series, months for a monthly one.
"""

import numpy as np

from fuelcast.models.prices.arrays import change, excess, known_mean, lagged, ratio, trailing_mean
from fuelcast.models.prices.panel import Panel

Signals = dict[str, np.ndarray]

HABIT_SPAN = 78
# No signal looks further back than this, so a forecast needs no more.
MEMORY = HABIT_SPAN + 8


def price_signals(panel: Panel) -> Signals:
    return own_moves(panel) | other_areas(panel) | habits(panel) | wholesale_moves(panel)


def own_moves(panel: Panel) -> Signals:
    price = panel.retail
    step = change(price, 1)
    last_four = [lagged(price, periods) for periods in range(4)]
    moves = {
        "change": step,
        "change 1 before": lagged(step, 1),
        "change 2 before": lagged(step, 2),
        "change 3 to 7 before": lagged(change(price, 5), 3),
        "rise": np.maximum(step, 0),
        "rise 1 before": np.maximum(lagged(step, 1), 0),
        "above recent low": price - np.fmin.reduce(last_four),
        "below recent high": price - np.fmax.reduce(last_four),
        "above mean of 13": excess(price, 13),
    }
    return {name: move / price for name, move in moves.items()}


def other_areas(panel: Panel) -> Signals:
    """An area that has moved alone tends to be followed, or to come back."""
    price = panel.retail
    growth = growth_of(panel)
    signals = {
        "change everywhere": _everywhere(growth),
        "change everywhere 1 before": lagged(_everywhere(growth), 1),
        "rise everywhere": _everywhere(np.maximum(growth, 0)),
        "neighbours' change": panel.of_neighbours(growth),
        "neighbours' change 1 before": lagged(panel.of_neighbours(growth), 1),
    }
    for span in (4, 13, 52):
        height = excess(price, span) / price
        signals[f"above neighbours over {span}"] = height - panel.of_neighbours(height)
    signals["above all areas over 52"] = height - _everywhere(height)
    return signals


def habits(panel: Panel) -> Signals:
    """Signals times their own recent slopes, which follow a change of regime between fits."""
    growth = growth_of(panel)
    alone = growth - _everywhere(growth)
    height = excess(panel.retail, 8) / panel.retail
    pairs = {
        "momentum": (growth, growth),
        "following all areas": (growth, _everywhere(growth)),
        "momentum alone": (alone, alone),
        "return to all areas": (alone, height - _everywhere(height)),
    }
    return {f"habit of {name}": recent_slope(y, x) * x for name, (y, x) in pairs.items()}


def wholesale_moves(panel: Panel) -> Signals:
    if panel.wholesale is None:
        return {}
    price, cost = panel.retail, panel.wholesale[0]
    step, margin = change(cost, 1), price - cost
    back = [*panel.wholesale, lagged(cost, 1), lagged(panel.wholesale[1], 1)]
    back += [lagged(cost, periods) for periods in (2, 3, 4)]
    moves = {f"wholesale step {n}": back[n] - back[n + 1] for n in range(len(back) - 1)}
    moves |= {
        "wholesale change": step,
        "wholesale rise": np.maximum(step, 0),
        "wholesale rise 1 before": np.maximum(lagged(step, 1), 0),
        "margin over 8": excess(margin, 8),
        "margin over 26": excess(margin, 26),
        "margin over 78": excess(margin, HABIT_SPAN),
        "margin squeezed": np.minimum(excess(margin, 26), 0),
    }
    if panel.crude is not None:
        moves["refining margin"] = excess(cost - panel.crude, 52)
    signals = {name: move / price for name, move in moves.items()}
    shared = [
        name for name in ("wholesale change", "margin over 26", "refining margin") if name in moves
    ]
    return signals | {f"{name} everywhere": _everywhere(signals[name]) for name in shared}


def season(panel: Panel) -> Signals:
    angle = 2 * np.pi * panel.days[:, None] / 365.25
    return {
        f"season {wave.__name__} {cycles}": wave(cycles * angle)
        for cycles in (1, 2)
        for wave in (np.sin, np.cos)
    }


def traits(panel: Panel) -> Signals:
    """How an area has behaved lately, for a model that is not told which area it is."""
    growth = growth_of(panel)
    alone = growth - _everywhere(growth)
    variances = (trailing_mean(moves**2, HABIT_SPAN) for moves in (alone, growth))
    return {
        "persistence": np.clip(recent_slope(growth, growth), -1, 1),
        "independence": np.sqrt(np.clip(ratio(*variances), 0, 1)),
    }


def growth_of(panel: Panel) -> np.ndarray:
    return change(panel.retail, 1) / panel.retail


def recent_slope(outcome: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """Of the outcome on the signal of the period before."""
    before = lagged(signal, 1)
    variance = trailing_mean(before**2, HABIT_SPAN)
    return trailing_mean(outcome * before, HABIT_SPAN) / (variance + 1e-8)


def _everywhere(values: np.ndarray) -> np.ndarray:
    return known_mean(values, axis=1)[:, None]
