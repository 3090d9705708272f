"""A dataset's definition: where it comes from, its series, its calendar and its contract."""

import hashlib
from datetime import date
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import Field, field_validator, model_validator

from fuelcast.common.periods import Frequency
from fuelcast.definitions.calendars import NAMED, MonthsAfter, ReleaseCalendar, YearsAfter
from fuelcast.definitions.contract import Contract
from fuelcast.definitions.issue_days import WEEKDAYS
from fuelcast.definitions.section import AnyCase, Section, Texts, WrongKey

Publisher = Literal["eia", "eurostat", "fred", "fhwa", "ec", "ecb", "owid"]


class Series(Section):
    name: str
    # The code under which a target forecasts it; by default its id.
    location: str | None = None
    # A coarse type of location, such as region, state or city.
    group: str | None = None
    # No longer published, so never overdue.
    discontinued: bool = False


class Dataset(Contract):
    """Series that share a source, a frequency and a release calendar."""

    id: str
    title: str = ""
    credit: str = ""
    frequency: Annotated[Frequency, AnyCase]
    series: dict[str, Series] = Field(default_factory=dict)

    published_after_days: int = Field(0, ge=0, le=3660)
    published: str | MonthsAfter | YearsAfter | None = None
    # By period, the day on which it really came.
    published_late: dict[date, date] = Field(default_factory=dict)
    # Each file is a forecast of its own, to be kept whole, and revises no other.
    editions: bool = False
    # False where the terms of use keep its values out of releases.
    redistributable: bool = True

    @field_validator("series", mode="before")
    @classmethod
    def _name_alone(cls, series: Any) -> Any:
        if not isinstance(series, dict):
            return series
        return {key: {"name": one} if isinstance(one, str) else one for key, one in series.items()}

    @field_validator("published", mode="before")
    @classmethod
    def _calendar(cls, rule: Any) -> Any:
        if isinstance(rule, dict):
            return (YearsAfter if "years_after" in rule else MonthsAfter).model_validate(rule)
        if not isinstance(rule, str) or rule not in NAMED:
            named = ", ".join(f'"{name}"' for name in NAMED)
            raise ValueError(f"write {{ months_after = 2, day = 15 }}, or one of {named}")
        return rule

    @model_validator(mode="after")
    def _one_calendar(self) -> Self:
        if self.published is not None and "published_after_days" in self.model_fields_set:
            raise WrongKey("published", "keep either it or `published_after_days`")
        return self

    @model_validator(mode="after")
    def _exceptions_are_late(self) -> Self:
        for period, day in self.published_late.items():
            due = self.calendar.by_rule(pd.DatetimeIndex([period]))[0].date()
            if day <= due:
                problem = f"{day} is not after {due}, when {period} was due. Correct or remove it"
                raise WrongKey("published_late", problem)
        return self

    @property
    def source(self) -> str:
        """Who supplies it: what an alert calls down when it cannot be had."""
        return self.id

    @property
    def digest(self) -> str:
        """Equal for equal definitions, wherever their files lie."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:16]

    @property
    def calendar(self) -> ReleaseCalendar:
        exceptions = tuple(self.published_late.items())
        return ReleaseCalendar(
            self.frequency, self.published_after_days, self.published, exceptions
        )

    @property
    def weekday(self) -> int:
        """Of a weekly dataset, the day on which its weeks are dated; Monday is 0."""
        return WEEKDAYS.index(self.fall_on[0].lower()) if self.fall_on else 0

    def unit_of(self, series: str) -> str:
        return self.rule_for(series).unit

    def location_of(self, series: str) -> str:
        return self.series[series].location or series


class Address(Section):
    """Where a dataset lies under its publisher's base address. docs/extending.md has each key."""

    path: str | None = None
    api_route: str | None = None
    api_facet: str = "series"
    api_filters: dict[str, str] = Field(default_factory=dict)
    editions_path: str | None = None
    # Should `path` move: the page that links to the file, and some text in that link's address.
    page: str | None = None
    link: str | None = None
    table: str | None = None
    codes: dict[str, str] = Field(default_factory=dict)
    # The names under which its file is saved, the usual one first; ? is a letter and # a digit.
    saved_as: Texts = ()
    # A mirror of the publisher may lack it: until it has once come, its absence only warns.
    # So does a reply that cannot be read, which "unless it answers" quarantines instead.
    optional: bool | Literal["unless it answers"] = False


_ADDRESS_NEEDS = {
    "eia": ("path", "saved_as"),
    "eurostat": ("table", "codes"),
    "fhwa": ("table", "saved_as"),
    "ec": ("path", "saved_as", "page", "link"),
    "ecb": ("path", "saved_as"),
    "owid": ("table",),
}


class PublishedDataset(Dataset):
    """A dataset that fuelcast fetches from a publisher, and parses in that publisher's formats."""

    publisher: Annotated[Publisher, AnyCase]
    address: Address = Field(default_factory=Address)

    @model_validator(mode="after")
    def _can_be_fetched(self) -> Self:
        if not self.series:
            raise WrongKey("series", 'name each series to collect, as in { ID = "its name" }')
        if self.publisher == "fred" and len(self.series) > 1:
            raise WrongKey("series", "FRED serves one series at a time: give each a dataset")
        for key in _ADDRESS_NEEDS.get(self.publisher, ()):
            if not getattr(self.address, key):
                raise WrongKey(f"address.{key}", f"a dataset from {self.publisher} needs it")
        return self

    @property
    def source(self) -> str:
        return self.publisher
