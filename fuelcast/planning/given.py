"""What a scenario says that a driver will do: a level, a change, or a dated path."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TypeAlias

import numpy as np
import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.planning.baseline import LocationForecast
from fuelcast.userfiles.dated_values import DatedValues
from fuelcast.userfiles.names import position, quoted
from fuelcast.userfiles.spacing import gaps_between, spacing_of

_VALUE = re.compile(r"([+-]?)\s*[$€£]?\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(%?)", re.I)


@dataclass(frozen=True)
class Step:
    """A value that holds from the issue date on."""

    number: float
    is_change: bool = False
    is_percent: bool = False

    @classmethod
    def of(cls, name: str, value: object) -> "Step":
        """Read a driver's value: a bare number is a level, and a signed one a change."""
        match = _VALUE.fullmatch(str(value).strip().replace("\N{MINUS SIGN}", "-"))
        if match is None or not math.isfinite(float(match[2])):
            raise UsageError(
                f"{quoted(f'{name}={value}')} is not a value. Write a level, as in {name}=100, or "
                f"a change, as in {name}=-2.5 or {name}=+20%, with a decimal point and no unit."
            )
        sign, digits, percent = match.groups()
        if percent and not sign:
            raise UsageError(f"{name}={digits}% needs a sign: +{digits}% or -{digits}%.")
        return cls(float(sign + digits), bool(sign), bool(percent))

    def level(self, latest: float) -> float:
        if self.is_percent:
            return latest + abs(latest) * self.number / 100
        return latest + self.number if self.is_change else self.number

    def __str__(self) -> str:
        return f"{self.number:{'+' if self.is_change else ''}g}{'%' * self.is_percent}"


Given: TypeAlias = Step | pd.Series


def settings_of(texts: Iterable[str]) -> dict[str, str]:
    """Split each NAME=VALUE."""
    settings: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name:
            raise UsageError(f"--set {quoted(text)} is not NAME=VALUE, as in crude=100.")
        if name in settings:
            raise UsageError(f"{quoted(name)} is set twice. Give it one value.")
        settings[name] = value
    return settings


def given_by_name(
    settings: Mapping[str, object], path: DatedValues | None, names: Sequence[str], target: str
) -> dict[str, Given]:
    """Match what was set, and the columns of a path, to the `names` that the target answers."""
    stated: list[tuple[str, Given]] = [(n, Step.of(n, value)) for n, value in settings.items()]
    stated += list(path.series.items()) if path else []
    given: dict[str, Given] = {}
    for text, value in stated:
        # A column's header may carry its unit.
        at = position(text, names)
        at = position(re.sub(r"\s*[(\[].*", "", text), names) if at is None else at
        if at is None:
            near = get_close_matches(text.casefold(), names, n=1)
            raise UsageError(
                f"{target} cannot answer {quoted(text)}. "
                + (f"Did you mean {quoted(near[0])}? " if near else "")
                + (f"It can answer: {', '.join(names)}." if names else "It has no driver to set.")
            )
        if names[at] in given:
            raise UsageError(f"{quoted(names[at])} is given twice. Set it, or give its path.")
        given[names[at]] = value
    return given


def path_by_period(path: pd.Series, forecast: LocationForecast) -> np.ndarray:
    """The path's value in each period that it reaches; NaN in those before it starts.

    Several values in a period are averaged, and a value holds until the next. The last one holds
    for its month, quarter or year if the dates are of those.
    """
    periods, days = forecast.periods, pd.DatetimeIndex(path.index)
    spacing = spacing_of(gaps_between(days.to_numpy("datetime64[D]")))
    months = spacing.months if spacing else 0
    last_day = (days[-1].to_period("M") + months).start_time - pd.Timedelta(days=1)
    reached = periods[periods <= (last_day if months else days[-1])]
    own = forecast.period_of(days)
    held = path.groupby(own).last().reindex(reached, method="ffill")
    return path.groupby(own).mean().reindex(reached).fillna(held).to_numpy()
