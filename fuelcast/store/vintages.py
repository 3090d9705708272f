"""The rows of the store: one for each value that is new, changed or withdrawn in a vintage."""

import numpy as np
import pandas as pd

from fuelcast.sources.types import Table

COLUMNS = {
    "series": "str",
    "period": "datetime64[ns]",
    "value": "float64",
    "flag": "str",
    "vintage": "datetime64[ns]",
}
# Only where some value came late: the last day on which it is proven not to have been out.
ABSENT_ON = "absent_on"
_KEY = ["series", "period"]


def no_rows() -> pd.DataFrame:
    return pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)


def with_vintage(
    rows: pd.DataFrame, table: Table, vintage: pd.Timestamp, previous: Table | None
) -> pd.DataFrame:
    """Add a file's changes. A withdrawal, stored as NaN, is judged within one layout only."""
    if "vintage" in table.rows:
        return _changes_only(_merged(rows, table.rows))
    present = table.rows[table.rows["value"].notna()]
    additions = [present.assign(vintage=vintage)]
    if previous is not None:
        before = previous.rows[previous.rows["value"].notna()]
        kept = pd.MultiIndex.from_frame(before[_KEY]).isin(pd.MultiIndex.from_frame(present[_KEY]))
        additions.append(before[~kept].assign(value=np.nan, flag="", vintage=vintage))
    return _changes_only(_merged(rows, *additions))


def with_edition(rows: pd.DataFrame, table: Table, vintage: pd.Timestamp) -> pd.DataFrame:
    """Add a whole edition of a forecast, in the place of any other copy of it."""
    edition = table.rows[table.rows["value"].notna()].assign(vintage=vintage)
    return _merged(rows[rows["vintage"] != vintage], edition)


def _merged(*frames: pd.DataFrame) -> pd.DataFrame:
    rows = pd.concat([frame.filter([*COLUMNS, ABSENT_ON]).astype(COLUMNS) for frame in frames])
    rows = rows.drop_duplicates([*_KEY, "vintage"], keep="last")
    return rows.sort_values([*_KEY, "vintage"], ignore_index=True)


def _changes_only(rows: pd.DataFrame) -> pd.DataFrame:
    before = rows.groupby(_KEY)[["value", "flag"]].shift()
    # The tolerance absorbs only the last digits, in which a workbook and a CSV may differ.
    same_value = np.isclose(rows["value"], before["value"], rtol=1e-12, atol=0, equal_nan=True)
    same_flag = (rows["flag"] == before["flag"]) | rows["value"].isna()
    return rows[~(same_value & same_flag)].reset_index(drop=True)
