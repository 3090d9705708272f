"""The shapes that pass between connectors, parsers, contracts and the store."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from fuelcast.errors import FuelcastError
from fuelcast.periods import Frequency

# Maps periods to the day on which each is taken to be published.
Calendar = Callable[[pd.DatetimeIndex], pd.DatetimeIndex]


@dataclass(frozen=True)
class Series:
    id: str
    title: str
    unit: str
    location: str | None = None
    location_name: str | None = None
    # No longer published, so never overdue.
    discontinued: bool = False


@dataclass(frozen=True)
class Dataset:
    """Series that share an agency, a frequency and a release calendar."""

    id: str
    agency: str
    title: str
    frequency: Frequency
    calendar: Calendar
    series: Mapping[str, Series]
    credit: str
    # Each file is a forecast of its own, to be kept whole, and revises no other.
    editions: bool = False


@dataclass(frozen=True)
class Download:
    """Bytes from an agency or a folder. Neither `content` nor `address` holds a key."""

    content: bytes
    name: str
    address: str
    # What was asked for; unknown for a file from a folder.
    dataset: str | None = None


@dataclass(frozen=True)
class Table:
    """One dataset's share of one file.

    `rows` has series, period (datetime64[ns]), value (float64, NaN if missing), flag and unit
    (text, "" if none; the unit as the file states it). A reply with true past vintages adds
    vintage. Files of one `layout` are expected to hold the same series and history.
    """

    dataset: str
    layout: str
    rows: pd.DataFrame
    stamp: pd.Timestamp | None = None


class SourceError(FuelcastError):
    """An agency did not deliver: it is down, refused the request, or never finished."""


class UnrecognisedFile(FuelcastError):
    """Not a file of any catalogued dataset. It is listed and skipped."""


class UnreadableFile(FuelcastError):
    """A damaged agency file, or an error page in the place of one. It is quarantined."""

    def __init__(self, message: str, dataset: str | None = None) -> None:
        super().__init__(message)
        self.dataset = dataset
