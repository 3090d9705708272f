"""A buyer's home with planted effects: a price that follows crude, and a demand with a driver."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from support.own_release import part_of, published
from support.own_targets import define

DEFINITIONS = """
[datasets.prices]
file = "prices.csv"
frequency = "monthly"
unit = "USD per gallon"

[datasets.brent]
file = "brent.csv"
frequency = "weekly"
unit = "USD per barrel"

[datasets.sales]
file = "sales.csv"
frequency = "weekly"
unit = "litres a day"

[datasets.factors]
file = "factors.csv"
frequency = "weekly"

[targets.price]
kind = "price"
dataset = "prices"

[[targets.price.drivers]]
dataset = "brent"
role = "crude"

[targets.sales]
kind = "demand"
dataset = "sales"

[[targets.sales.drivers]]
dataset = "factors"
series = ["trucks"]

[[targets.sales.drivers]]
dataset = "factors"
series = ["pump"]
role = "price"
"""


@cache
def buyers_home(folder):
    """Prices end in June 2025. Each truck adds 20 litres a day, a week later; `pump` adds none."""
    random = np.random.default_rng(0)
    weeks = pd.date_range("2017-01-02", "2025-06-30", freq="W-MON")
    brent = pd.Series(
        70 * np.exp(lfilter([0.03], [1, -0.99], random.normal(size=len(weeks)))), weeks
    )
    cost = brent.ewm(alpha=0.4).mean().resample("MS").mean() / 42
    noise = random.normal(0, 0.02, (2, len(cost)))
    prices = pd.DataFrame({"North": cost + 1.2 + noise[0], "South": cost + 1.0 + noise[1]}).round(3)
    walks = random.normal(size=(2, 105)).cumsum(axis=1)
    factors = pd.DataFrame(
        {"trucks": 100 + 2 * walks[0], "pump": 3 + 0.03 * walks[1]}, weeks[-105:]
    )
    sales = (1000 + 20 * factors["trucks"].shift() + random.normal(0, 8, 105)).dropna()
    home = define(
        folder,
        DEFINITIONS,
        prices=prices,
        brent=brent.round(2).to_frame("Brent"),
        sales=sales.round().to_frame("Depot"),
        factors=factors.round(3),
    )
    parts = {
        "price": part_of(home, "price", ("crude_margin", "pass_through")),
        "sales": part_of(home, "sales", ("dynamic_regression",)),
    }
    published(home, list(parts.values()))
    return SimpleNamespace(home=home, path=home.path, prices=prices, factors=factors, parts=parts)
