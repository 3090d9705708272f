"""Past forecasts and fits, keyed on data, settings and code. Deleting it loses only time."""

import io
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from fuelcast.common.durable import sha256, write_atomically
from fuelcast.engine.fitted_files import fitted_from_bytes, fitted_to_bytes
from fuelcast.engine.refits import training_key
from fuelcast.engine.versions import code_version
from fuelcast.models.contract import Fitted, Model
from fuelcast.targets.feed import Cutoff, Feed

# A cutoff's forecasts, and the reason for any refusal there.
Entry = tuple[np.ndarray, str]

_DAMAGED = (OSError, ValueError, KeyError, EOFError, BadZipFile, zlib.error, NotImplementedError)
# A model's forecasts are filed by spans of about so many periods, so a run rewrites only the last.
_PERIODS_PER_FILE = 100


class Cache:
    """With no folder, it holds nothing."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = None if folder is None else folder / code_version()

    @property
    def is_empty(self) -> bool:
        return self._folder is None or not self._folder.exists()

    def forecasts(self, feed: Feed, model: Model, cutoffs: Sequence[Cutoff]) -> list[Entry | None]:
        """The model's entry at each cutoff, where there is one."""
        if self.is_empty:
            return [None] * len(cutoffs)
        entries: dict[str, Entry] = {}
        for span in {_span(feed, cutoff) for cutoff in cutoffs}:
            entries |= self._entries(_name(feed, model, span))
        return [entries.get(_forecast_key(feed, model, cutoff)) for cutoff in cutoffs]

    def keep_forecasts(self, feed: Feed, model: Model, new: Iterable[tuple[Cutoff, Entry]]) -> None:
        if self._folder is None:
            return
        by_span: dict[str, dict[str, Entry]] = defaultdict(dict)
        for cutoff, entry in new:
            by_span[_span(feed, cutoff)][_forecast_key(feed, model, cutoff)] = entry
        for span, entries in by_span.items():
            name = _name(feed, model, span)
            self._keep_entries(name, self._entries(name) | entries)

    def fit(self, feed: Feed, model: Model, cutoff: Cutoff) -> Fitted | None:
        try:
            return fitted_from_bytes(self._read(_fit_name(feed, model, cutoff)))
        except _DAMAGED:
            return None

    def keep_fit(self, feed: Feed, model: Model, cutoff: Cutoff, fitted: Fitted) -> None:
        """Only a fit that later origins will share is worth keeping."""
        if self._folder is not None and model.refit_years(feed.target.frequency, feed.target.kind):
            write_atomically(self._folder / _fit_name(feed, model, cutoff), fitted_to_bytes(fitted))

    def _entries(self, name: str) -> dict[str, Entry]:
        try:
            with np.load(io.BytesIO(self._read(name))) as stored:
                entries = zip(stored["values"], stored["refusals"].tolist(), strict=True)
                return dict(zip(stored["keys"].tolist(), entries, strict=True))
        except _DAMAGED:
            return {}

    def _keep_entries(self, name: str, entries: Mapping[str, Entry]) -> None:
        if self._folder is None or not entries:
            return
        values, refusals = zip(*entries.values(), strict=True)
        buffer = io.BytesIO()
        np.savez(buffer, keys=list(entries), values=np.stack(values), refusals=refusals)
        write_atomically(self._folder / name, buffer.getvalue())

    def _read(self, name: str) -> bytes:
        return b"" if self._folder is None else (self._folder / name).read_bytes()


NO_CACHE = Cache(None)


def _forecast_key(feed: Feed, model: Model, cutoff: Cutoff) -> str:
    return _short(cutoff.digest + training_key(feed, model, cutoff))


def _span(feed: Feed, cutoff: Cutoff) -> str:
    return str(cutoff.issue_date.year * feed.target.frequency.per_year // _PERIODS_PER_FILE)


def _name(feed: Feed, owner: Model | str, *more: str) -> str:
    identity = repr((owner, feed.target.digest, list(feed.target.locations), more))
    label = owner if isinstance(owner, str) else owner.id
    return f"{feed.target.id}.{label}.{_short(identity)}.npz"


def _fit_name(feed: Feed, model: Model, cutoff: Cutoff) -> str:
    return f"fit.{_name(feed, model, training_key(feed, model, cutoff))}"


def _short(text: str) -> str:
    return sha256(text.encode())[:24]
