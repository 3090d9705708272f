"""Guess whether a user's table holds prices or demand."""

import re

import numpy as np
import pandas as pd

from fuelcast.models.history import Kind
from fuelcast.periods import Frequency
from fuelcast.userfiles.table import UserTable

_PRICE_WORDS = re.compile(
    r"price|preis|prix|cost|dollar|cents|(?<![a-z])(usd|eur|gbp)(?![a-z])|[$€£]", re.I
)

_SEASONAL_CORRELATION = 0.3


def likely_kind(table: UserTable, name: str, until: pd.Timestamp | None = None) -> Kind:
    """Prices by their names or for want of a season. Only values up to `until` are looked at."""
    if _PRICE_WORDS.search(" ".join([*table.values.columns, *table.units.values()])):
        return Kind.PRICE
    if table.frequency is Frequency.ANNUAL:
        return Kind.PRICE if _PRICE_WORDS.search(name) else Kind.DEMAND
    changes = table.values[:until].diff()
    year_before = changes.shift(table.frequency.per_year)
    scale = np.sqrt((changes**2).mean() * (year_before**2).mean())
    correlation = ((changes * year_before).mean() / scale.where(scale > 0)).dropna()
    seasonal = len(correlation) and correlation.median() > _SEASONAL_CORRELATION
    return Kind.DEMAND if seasonal else Kind.PRICE
