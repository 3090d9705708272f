"""A scenario or a budget as a user asks for it, for the commands and the Python API alike."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeAlias

import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.common.phrases import counted, first_few
from fuelcast.models.contract import QUANTILES
from fuelcast.models.history import Kind
from fuelcast.parsing.dates import DateOrder, parse_date
from fuelcast.planning.baseline import LocationForecast, location_forecasts
from fuelcast.planning.budgets import SUFFICIENT, Budget, budget_periods, demand_weights
from fuelcast.planning.given import Given, given_by_name
from fuelcast.planning.scenarios import Scenario, scenario_of
from fuelcast.planning.volumes import volumes_by_period
from fuelcast.releases.parts import PublishedForecast
from fuelcast.userfiles.dated_values import read_dated_values
from fuelcast.userfiles.options import ReadOptions, flag_of
from fuelcast.userfiles.reading import Table

Day: TypeAlias = date | str

_LAYOUT_KEYS = (
    *("date_column", "id_column", "value_column", "series"),
    *("date_order", "decimal", "encoding", "sheet", "missing"),
)


@dataclass(frozen=True)
class BudgetAnswer:
    budget: Budget
    # Under a scenario: that scenario, and the same budget without it.
    scenario: Scenario | None
    baseline: Budget | None
    warnings: list[str]

    def facts(self, above: float | None) -> dict[str, Any]:
        """What `--json` prints."""
        if above is not None and not math.isfinite(above):
            raise UsageError(f"--above is {above}. Give an amount, such as 500000.")
        budget, weights = self.budget, self.budget.weights
        facts = {
            "location": budget.forecast.location,
            "start": f"{weights.index[0]:%Y-%m-%d}",
            "end": f"{weights.index[-1]:%Y-%m-%d}",
            "periods": len(weights),
            "observed_periods": len(budget.past),
            "volume": float(weights.sum()) if budget.forecast.kind is Kind.PRICE else None,
            "unit": budget.unit,
            "mean": budget.mean,
            "quantiles": {str(level): budget.quantile(level) for level in QUANTILES},
            "sufficient": {str(level): budget.quantile(level) for level in SUFFICIENT},
            "average_price": budget.average_price,
        }
        if above is not None:
            facts["probability_above"] = budget.probability_above(above)
        return facts | ({"baseline_mean": self.baseline.mean} if self.baseline else {})


@dataclass(frozen=True)
class Request:
    """A question to a published forecast. `reading` is for the volumes if any, else the path."""

    part: PublishedForecast
    location: str | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    path: Table | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)

    def scenarios(self, end: Day | None = None) -> list[Scenario]:
        """Work out the scenario for the location, or for each."""
        given, warnings = self._given(self._options(self.path))
        if not given:
            raise UsageError(
                "A scenario needs --set NAME=VALUE or --path FILE. "
                f"{self.part.summary.target} can answer: {', '.join(self._names) or 'nothing'}."
            )
        forecasts, last = location_forecasts(self.part, self.location), None
        if end is not None:
            _, last = _days_of(end)
            if not len(forecasts[0].until(last).mean):
                first = forecasts[0].periods[0]
                raise UsageError(f"The forecast begins on {first:%Y-%m-%d}. End there, or later.")
        found = []
        for whole in forecasts:
            forecast = whole if last is None else whole.until(min(last, whole.periods[-1]))
            needed = whole.joint.published if last is None else len(forecast.mean)
            found.append(scenario_of(forecast, given, needed))
        return [replace(found[0], warnings=[*warnings, *found[0].warnings]), *found[1:]]

    def budget(
        self, start: Day, end: Day, volume: float | None, volumes: Table | None
    ) -> BudgetAnswer:
        whole = self._one_location()
        periods = budget_periods(whole, _days_of(start)[0], _days_of(end)[1])
        options = self._options(self.path if volumes is None else volumes)
        weights, warnings = _weights(whole, periods, volume, volumes, options)
        baseline = Budget(whole.until(periods[-1]), weights)
        if gaps := len(baseline.past.index.difference(whole.observed.index)):
            noun = whole.frequency.noun
            warnings.append(f"For {counted(gaps, noun)} with no value, the one before is used.")
        given, of_path = self._given(options if volumes is None else ReadOptions())
        if not given:
            return BudgetAnswer(baseline, None, None, warnings)
        if not baseline.coming.any():
            warnings.append("Every period is already observed, so the scenario changes nothing.")
            return BudgetAnswer(baseline, None, None, warnings)
        scenario = scenario_of(baseline.forecast, given, len(baseline.forecast.mean))
        warnings += [*of_path, *scenario.warnings]
        return BudgetAnswer(Budget(scenario.forecast, weights), scenario, baseline, warnings)

    @property
    def _names(self) -> list[str]:
        return list(self.part.joint.responses) if self.part.joint else []

    def _given(self, options: ReadOptions) -> tuple[dict[str, Given], tuple[str, ...]]:
        path = None if self.path is None else read_dated_values(self.path, options)
        given = given_by_name(self.settings, path, self._names, self.part.summary.target)
        return given, path.warnings if path else ()

    def _options(self, table: Table | None) -> ReadOptions:
        if strangers := [key for key in self.reading if key not in _LAYOUT_KEYS]:
            choices = ", ".join(_LAYOUT_KEYS)
            raise UsageError(f"There is no option '{strangers[0]}'. Choose from: {choices}.")
        if self.reading and table is None:
            flag = flag_of(next(iter(self.reading)))
            raise UsageError(f"{flag} says how to read a file, and none is given. Leave it out.")
        return ReadOptions(**self.reading)

    def _one_location(self) -> LocationForecast:
        names = self.part.summary.locations
        if self.location is None and len(names) > 1:
            raise UsageError(f"Say where with --location: {first_few(names.values(), 40)}.")
        return location_forecasts(self.part, self.location)[0]


def _days_of(day: Day) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Read a date as its first and last day, which differ for a month, a quarter or a year."""
    text = f"{day:%Y-%m-%d}" if isinstance(day, date) and not pd.isna(day) else str(day).strip()
    stamp = parse_date(text, DateOrder.YEAR_FIRST)
    if stamp is None:
        raise UsageError(f"'{day}' is not a date. Write it like 2027-07-01, 2027-07 or 2027.")
    first, months = pd.Timestamp(stamp.day), 12 // stamp.per_year
    return first, first + pd.DateOffset(months=months, days=-1) if months else first


def _weights(
    forecast: LocationForecast,
    periods: pd.DatetimeIndex,
    volume: float | None,
    volumes: Table | None,
    options: ReadOptions,
) -> tuple[pd.Series, list[str]]:
    if forecast.kind is Kind.DEMAND:
        if volume is not None or volumes is not None:
            raise UsageError("A budget of demand totals the demand. Leave out the volume.")
        return demand_weights(forecast, periods), []
    if volume is not None and volumes is None:
        if not (math.isfinite(volume) and volume > 0):
            raise UsageError(
                f"--volume is {volume:g}. Give the amount to buy in each period, above 0."
            )
        return pd.Series(float(volume), periods), []
    if volumes is None or volume is not None:
        noun = forecast.frequency.noun
        raise UsageError(f"Give either --volume N, to buy each {noun}, or --volumes FILE.")
    table = read_dated_values(volumes, options)
    return volumes_by_period(table, forecast, periods), list(table.warnings)
