"""The form of a contract. Each dataset's own is the TOML file of its name in this folder."""

import tomllib
from datetime import date
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fuelcast.errors import FuelcastError

# The checks that need a preceding file.
COMPARISONS = ("scale", "lost_series", "lost_history", "revision")

PeriodDay = Literal[
    "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "first of the month", "January 1"
]


class _Section(BaseModel):
    # A misspelt key must not switch a check off in silence.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class _ForSeries(_Section):
    series: tuple[str, ...] = ("*",)

    def covers(self, series: str) -> bool:
        return any(fnmatchcase(series, pattern) for pattern in self.series)


class Periods(_Section):
    fall_on: tuple[PeriodDay, ...]
    longest_gap: int = Field(0, ge=0)
    series_end_together: bool = False
    forecasts: bool = False


class Values(_ForSeries):
    unit: str
    lowest: float
    highest: float
    largest_jump_percent: float | None = Field(None, gt=0)
    seasonal: bool = False
    zero_means_missing: bool = False


class AgainstPrevious(_Section):
    largest_revision_percent: float = Field(ge=0)
    ignore_revisions_under: float = Field(0, ge=0)
    largest_rescaling_percent: float = Field(5, gt=0)
    rebased: bool = False
    largest_loss_percent: float = Field(10, ge=0, lt=100)
    most_newest_periods_lost: int = Field(ge=0)


class Freshness(_Section):
    grace_days: int = Field(ge=0)


class Oddity(_ForSeries):
    """Something true of the source, which a warning should not report."""

    check: Literal["gap", "jump", "false_zero"]
    first: date = date(1800, 1, 1)
    last: date = date(2200, 1, 1)
    why: str


class Contract(_Section):
    periods: Periods
    values: tuple[Values, ...]
    # Absent where each file is an edition that revises no other.
    against_previous: AgainstPrevious | None = None
    freshness: Freshness
    known: tuple[Oddity, ...] = ()


def parse_contract(text: str, name: str) -> Contract:
    try:
        return Contract.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        fault = str(error)
    except ValidationError as error:
        fault = "; ".join(f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
    raise FuelcastError(f"The contract {name} is faulty ({fault}). See docs/contracts.md.")


@cache
def contract_of(dataset_id: str) -> Contract:
    path = files("fuelcast.data_contracts") / f"{dataset_id}.toml"
    if not path.is_file():
        raise FuelcastError(f"{dataset_id} has no contract. Add data_contracts/{path.name}.")
    return parse_contract(path.read_text(encoding="utf-8"), path.name)


def checks_of(dataset_id: str) -> tuple[str, ...]:
    """The names of the checks that the dataset's contract calls for, errors first."""
    contract = contract_of(dataset_id)
    compared = contract.against_previous is not None
    applies = {
        "columns": True,
        "empty": True,
        "keys": True,
        "calendar": True,
        "future": not contract.periods.forecasts,
        "range": True,
        "unit": True,
        "scale": compared,
        "lost_series": compared,
        "lost_history": compared,
        "gap": True,
        "jump": any(rule.largest_jump_percent for rule in contract.values),
        "false_zero": any(rule.zero_means_missing for rule in contract.values),
        "revision": compared,
        "freshness": True,
    }
    return tuple(name for name, runs in applies.items() if runs)
