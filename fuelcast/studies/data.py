"""The studies' data, read straight from a folder of agency files, with no store."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.definitions.catalogue import built_in
from fuelcast.sources.folder import downloads_in
from fuelcast.sources.reading import read_download
from fuelcast.sources.types import Table, UnreadableFile, UnrecognisedFile

_RETAIL = built_in().datasets["eia-retail-weekly"].series
# By code, each area of EIA's gasoline survey, and the id of its series.
EIA_AREAS = {str(series.location): series for series in _RETAIL.values()}
RETAIL_SERIES = {str(series.location): name for name, series in _RETAIL.items()}


def read_series(folder: Path, *dataset_ids: str) -> dict[str, pd.Series]:
    """Every series of these datasets, by id and without NaN, from the files under `folder`.

    Files are merged period by period, so a short extract adds to a full history and never
    replaces it. Where they disagree, the file that reaches furthest is taken as the newest.
    """
    versions: dict[str, list[tuple[tuple, pd.Series]]] = defaultdict(list)
    found = set()
    for table in _tables(folder, dataset_ids):
        rows = table.rows.dropna(subset="value")
        if "vintage" in rows:
            rows = rows.sort_values("vintage", kind="stable")
        for series_id, part in rows.groupby("series"):
            values = part.set_index("period")["value"].rename(series_id)
            recency = (values.index.max(), table.stamp or pd.Timestamp.min, len(values))
            versions[str(series_id)].append((recency, values))
            found.add(table.dataset)
    datasets = built_in().datasets
    if absent := [f"{datasets[name].title} ({name})" for name in dataset_ids if name not in found]:
        raise UsageError(
            f"{folder} holds no readable file of {'; '.join(absent)}. "
            "Download that into the folder, or name another with --from."
        )
    return {series_id: _merged(copies) for series_id, copies in versions.items()}


def _tables(folder: Path, dataset_ids: tuple[str, ...]) -> Iterator[Table]:
    for download in downloads_in(folder):
        try:
            tables = read_download(download)
        except (UnreadableFile, UnrecognisedFile):
            continue
        yield from (table for table in tables if table.dataset in dataset_ids)


def _merged(versions: list[tuple[tuple, pd.Series]]) -> pd.Series:
    stacked = pd.concat([values for _, values in sorted(versions, key=lambda pair: pair[0])])
    return stacked[~stacked.index.duplicated(keep="last")].sort_index()
