"""What parsers share: how one is declared, and how its rows become a Table for each dataset."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from fuelcast.definitions.catalogue import Catalogue
from fuelcast.sources.types import (
    NOT_A_NUMBER,
    UNUSABLE_FLAGS,
    Table,
    UnreadableFile,
    UnrecognisedFile,
)
from fuelcast.sources.units import catalogue_spelling


@dataclass(frozen=True)
class Format:
    """A layout of a publisher's files: how to recognise it, and how to read it."""

    # What `fits` and `read` are given, beside the catalogue: the bytes, the Sheets, or the JSON
    # object. For "csv", `fits` gets the lower-case column names and `read` the Grid.
    container: Literal["bytes", "workbook", "json", "csv"]
    fits: Callable[[Any, Catalogue], bool]
    read: Callable[[Any, Catalogue], list[Table]]
    # A pattern for the names of the sheets that it needs.
    sheets: str = ""
    # Describes text that is the publisher's, but in a layout that `fits` turns down.
    other_layout: Callable[[str], str | None] = lambda _: None


def series_rows(
    series: Any, periods: Any, values: Any, unit: Any = "", flag: Any = ""
) -> pd.DataFrame:
    """Rows in a Table's columns; `series`, `unit` and `flag` are one text or one for each row."""
    values = np.asarray(values, dtype=float)
    unusable = np.isinf(values)

    def texts(text: Any) -> Any:
        return pd.array([text] * len(values) if isinstance(text, str) else list(text), "str")

    flags, units = texts(flag), texts(unit)
    flags[unusable] = NOT_A_NUMBER
    codes, stated = units.factorize(use_na_sentinel=False)
    columns = {
        "series": texts(series),
        "period": pd.DatetimeIndex(periods).as_unit("ns"),
        "value": np.where(unusable, np.nan, values),
        "flag": flags,
        "unit": pd.array(list(map(catalogue_spelling, stated)), "str").take(codes),
    }
    return pd.DataFrame(columns)


def tables_of(
    catalogue: Catalogue,
    parts: list[pd.DataFrame],
    what: str,
    layout: str,
    stamp: pd.Timestamp | None = None,
) -> list[Table]:
    """Split rows of catalogued series by dataset. `what` describes a file that has none."""
    parts = [part for part in parts if len(part)]
    if not parts:
        raise UnrecognisedFile(f"{what} with none of the series that fuelcast collects")
    rows = pd.concat(parts, ignore_index=True)
    order = [key for key in ("series", "period", "vintage") if key in rows]
    rows = rows.sort_values(order, kind="stable")
    dataset_ids = rows["series"].map(
        {series: one.id for series, one in catalogue.by_series.items()}
    )
    tables = []
    for dataset, share in rows.groupby(dataset_ids):
        if share["value"].isna().all():
            raise UnreadableFile("all its values are blank", str(dataset))
        # Among true vintages a blank is news: the value was withdrawn.
        kept = share if "vintage" in share else _without_outer_blanks(share)
        tables.append(Table(str(dataset), layout, kept.reset_index(drop=True), stamp))
    return tables


@contextmanager
def blaming(dataset: str) -> Iterator[None]:
    """Name the dataset on any damage found inside the block."""
    try:
        yield
    except UnreadableFile as error:
        error.dataset = error.dataset or dataset
        raise


def _without_outer_blanks(rows: pd.DataFrame) -> pd.DataFrame:
    filled = rows["period"].where(rows["value"].notna()).groupby(rows["series"])
    inside = rows["period"].between(filled.transform("min"), filled.transform("max"))
    return rows[inside | rows["flag"].isin(UNUSABLE_FLAGS)]
