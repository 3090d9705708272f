"""What a check hands to Great Expectations: a measurement, and the rule that it must obey."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Between:
    lowest: float | None = None
    highest: float | None = None


@dataclass(frozen=True)
class OneOf:
    allowed: tuple[str, ...]


@dataclass(frozen=True)
class Probe:
    """`evidence` has the column `measure`, and `series` and `period` where they apply.

    A missing measure passes. `example` puts one row of evidence, a named tuple, into words.
    """

    evidence: pd.DataFrame
    rule: Between | OneOf
    expected: str
    example: Callable[[Any], str]


def percent_apart(one: pd.Series, other: pd.Series) -> pd.Series:
    """The difference over the smaller size, so that halving and doubling are both 100."""
    return 100 * (one - other).abs() / one.abs().clip(upper=other.abs())


def number(value: float) -> str:
    """A value, as an example quotes it."""
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.6g}"
