"""A user's table, read."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from fuelcast.periods import Frequency


@dataclass(frozen=True)
class UserTable:
    """Every frame has the index of `values`: the full calendar, ascending, with NaN for missing.

    The calendar runs from the first to the last period in which a series has a value.
    """

    frequency: Frequency
    values: pd.DataFrame
    # Drivers that apply to every series, one column each.
    drivers: pd.DataFrame
    # Drivers that differ by id in a long table, each with the columns of `values`.
    series_drivers: Mapping[str, pd.DataFrame]
    deflator: pd.Series | None
    units: Mapping[str, str]
    # How the table was read. They quote the user's text: escape them for HTML or markup.
    notes: tuple[str, ...]
