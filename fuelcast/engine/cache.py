"""Keep a target's past forecasts and its newest fits. Deleting the cache loses only time."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fuelcast.common.durable import remove, write_atomically
from fuelcast.engine.fitted_files import fitted_from_bytes, fitted_to_bytes
from fuelcast.engine.forecast_array import OUTPUTS
from fuelcast.engine.keys import MODEL_CODE, key_of
from fuelcast.engine.refits import training_key
from fuelcast.models.contract import Fitted, Model
from fuelcast.targets.feed import Cutoff, Feed

_DAMAGED = (OSError, ValueError, KeyError, EOFError, BadZipFile, zlib.error, NotImplementedError)
# A model's forecasts are filed by spans of about so many periods, so a run rewrites only the last.
_PERIODS_PER_FILE = 100


class Entry(NamedTuple):
    """A model's forecasts at one cutoff, and its reason for any refusal there."""

    key: str
    values: np.ndarray
    refusal: str


class Cache:
    """The folder of one feed. An entry replaces that of the same issue date, which bounds it."""

    def __init__(self, root: Path, feed: Feed) -> None:
        target = feed.target
        self.folder = root / f"{target.id}.{key_of(MODEL_CODE, target.digest, *target.locations)}"
        self._feed = feed

    def forecasts(self, model: Model, cutoffs: Sequence[Cutoff]) -> list[Entry | None]:
        """Look up the model's entry at each cutoff."""
        files = {self._file(model, cutoff) for cutoff in cutoffs}
        entries = {entry.key: entry for file in files for entry in self._read(file).values()}
        return [entries.get(self._key(model, one)) if entries else None for one in cutoffs]

    def keep_forecasts(self, model: Model, new: Iterable[tuple[Cutoff, np.ndarray, str]]) -> None:
        by_file: dict[Path, dict[str, Entry]] = defaultdict(dict)
        for cutoff, values, refusal in new:
            entry = Entry(self._key(model, cutoff), values, refusal)
            by_file[self._file(model, cutoff)][f"{cutoff.issue_date:%Y-%m-%d}"] = entry
        for file, entries in by_file.items():
            self._write(file, self._read(file) | entries)

    def fit(self, model: Model, cutoff: Cutoff) -> Fitted | None:
        with suppress(*_DAMAGED):
            return fitted_from_bytes(self._fit_file(model, cutoff).read_bytes())
        return None

    def keep_fit(self, model: Model, cutoff: Cutoff, fitted: Fitted) -> None:
        """Replace the model's last fit, if later cutoffs will share this one."""
        if model.refit_years(self._feed.target.frequency, self._feed.target.kind):
            for earlier in self.folder.glob(f"{model.id}.*.npz"):
                remove(earlier)
            write_atomically(self._fit_file(model, cutoff), fitted_to_bytes(fitted))

    def _key(self, model: Model, cutoff: Cutoff) -> str:
        return key_of(MODEL_CODE, model, cutoff.digest, training_key(self._feed, model, cutoff))

    def _file(self, model: Model, cutoff: Cutoff) -> Path:
        span = cutoff.issue_date.year * self._feed.target.frequency.per_year // _PERIODS_PER_FILE
        return self.folder / f"{model.id}.{span}.parquet"

    def _fit_file(self, model: Model, cutoff: Cutoff) -> Path:
        key = key_of(MODEL_CODE, model, training_key(self._feed, model, cutoff))
        return self.folder / f"{model.id}.{key}.npz"

    def _read(self, file: Path) -> dict[str, Entry]:
        """Read a file's entries by their issue dates; none if it is missing or damaged."""
        with suppress(*_DAMAGED):
            table = pq.ParquetFile(file, page_checksum_verification=True).read()
            shape = (len(table), len(self._feed.target.locations), -1, OUTPUTS)
            values = table["values"].combine_chunks().flatten().to_numpy().reshape(shape)
            dates, keys, refusals = (table[x].to_pylist() for x in ("issue_date", "key", "refusal"))
            return dict(zip(dates, map(Entry, keys, values, refusals), strict=True))
        return {}

    def _write(self, file: Path, entries: dict[str, Entry]) -> None:
        keys, values, refusals = zip(*entries.values(), strict=True)
        columns = {"issue_date": list(entries), "key": keys, "refusal": refusals}
        content = pa.BufferOutputStream()
        pq.write_table(
            pa.table(columns | {"values": [one.ravel() for one in values]}),
            content,
            compression="zstd",
            use_dictionary=False,
            # Parquet's encoding for floats, under which the quantiles' unused bytes take no room.
            column_encoding={"values.list.element": "BYTE_STREAM_SPLIT"},
            write_page_checksum=True,
        )
        write_atomically(file, content.getvalue().to_pybytes())
