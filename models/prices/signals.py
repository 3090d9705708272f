"""What is known at each period about where a retail price goes next.

Each signal is a share of the area's current price, so neither the currency nor the unit matters.
Spans are in periods: weeks for a weekly series, months for a monthly one.
"""

import numpy as np

from fuelcast.models.arrays import change, everywhere, excess, lagged, ratio, trailing_mean
from fuelcast.models.prices.panel import PricePanel

Signals = dict[str, np.ndarray]

HABIT_SPAN = 78
# No signal looks further back than this, so a forecast needs no more.
LOOKBACK = HABIT_SPAN + 8


def price_signals(panel: PricePanel) -> Signals:
    families = (own_moves, other_areas, habits, wholesale_moves, refining_margins)
    return {name: signal for family in families for name, signal in family(panel).items()}


def own_moves(panel: PricePanel) -> Signals:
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
    return {name: panel.share(move) for name, move in moves.items()}


def other_areas(panel: PricePanel) -> Signals:
    """Signals from other areas: one that moved alone tends to be followed, or to come back."""
    price = panel.retail
    growth = panel.growth
    nearby = panel.of_neighbours(growth)
    signals = {
        "change everywhere": panel.common_growth,
        "change everywhere 1 before": lagged(panel.common_growth, 1),
        "rise everywhere": everywhere(np.maximum(growth, 0)),
        "neighbours' change": nearby,
        "neighbours' change 1 before": lagged(nearby, 1),
    }
    for span in (4, 13, 52):
        height = panel.share(excess(price, span))
        signals[f"above neighbours over {span}"] = height - panel.of_neighbours(height)
    signals["above all areas over 52"] = height - everywhere(height)
    return signals


def habits(panel: PricePanel) -> Signals:
    """Signals times their own recent slopes, which follow a change of regime between fits."""
    growth = panel.growth
    alone = growth - panel.common_growth
    height = panel.share(excess(panel.retail, 8))
    pairs = {
        "momentum": (growth, growth),
        "following all areas": (growth, panel.common_growth),
        "momentum alone": (alone, alone),
        "return to all areas": (alone, height - everywhere(height)),
    }
    return {f"habit of {name}": recent_slope(y, x) * x for name, (y, x) in pairs.items()}


def wholesale_moves(panel: PricePanel) -> Signals:
    if panel.wholesale is None:
        return {}
    price, cost = panel.retail, panel.wholesale[0]
    step, margin = change(cost, 1), price - cost
    spare_margin = excess(margin, 26)
    back = [*panel.wholesale, lagged(cost, 1), lagged(panel.wholesale[1], 1)]
    back += [lagged(cost, periods) for periods in (2, 3, 4)]
    moves = {f"wholesale step {n}": back[n] - back[n + 1] for n in range(len(back) - 1)}
    moves |= {
        "wholesale change": step,
        "wholesale rise": np.maximum(step, 0),
        "wholesale rise 1 before": np.maximum(lagged(step, 1), 0),
        "margin over 8": excess(margin, 8),
        "margin over 26": spare_margin,
        "margin over 78": excess(margin, HABIT_SPAN),
        "wholesale above all areas": excess(cost - everywhere(cost), 26),
        "margin squeezed": np.minimum(spare_margin, 0),
    }
    signals = {name: panel.share(move) for name, move in moves.items()}
    shared = ("wholesale change", "margin over 26")
    return signals | {f"{name} everywhere": everywhere(signals[name]) for name in shared}


def refining_margins(panel: PricePanel) -> Signals:
    """Signals from the gap between wholesale prices and crude oil.

    Wholesale prices far from crude oil come back, at a pace that depends on the season.
    """
    if panel.wholesale is None or panel.crude is None:
        return {}
    margin = panel.share(excess(panel.wholesale[0] - panel.crude, 52))
    angle = _angle_in_year(panel)
    return {
        "refining margin": margin,
        "refining margin everywhere": everywhere(margin),
        "refining margin with retail": panel.share(excess(panel.retail - panel.crude, 52)),
        "spring's refining margin": margin * np.sin(angle),
        "winter's refining margin": margin * np.cos(angle),
    }


def season(panel: PricePanel) -> Signals:
    angle = _angle_in_year(panel)
    return {
        f"season {wave.__name__} {cycles}": wave(cycles * angle)
        for cycles in (1, 2)
        for wave in (np.sin, np.cos)
    }


def traits(panel: PricePanel) -> Signals:
    """How an area has behaved lately, for a model that is not told which area it is."""
    growth = panel.growth
    alone = growth - panel.common_growth
    variances = (trailing_mean(moves**2, HABIT_SPAN) for moves in (alone, growth))
    return {
        "persistence": np.clip(recent_slope(growth, growth), -1, 1),
        "independence": np.sqrt(np.clip(ratio(*variances), 0, 1)),
    }


def recent_slope(outcome: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """The trailing regression slope of the outcome on the signal of the period before."""
    before = lagged(signal, 1)
    variance = trailing_mean(before**2, HABIT_SPAN)
    return trailing_mean(outcome * before, HABIT_SPAN) / (variance + 1e-8)


def _angle_in_year(panel: PricePanel) -> np.ndarray:
    return 2 * np.pi * panel.days[:, None] / 365.25
