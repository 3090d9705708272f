"""Past forecasts and fits, keyed on data, settings and code. Deleting it loses only time."""

import io
import zlib
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from fuelcast.durable import sha256, write_atomically
from fuelcast.evaluation.fitted_files import fitted_from_bytes, fitted_to_bytes
from fuelcast.evaluation.refits import training_key
from fuelcast.evaluation.versions import code_version
from fuelcast.models.contract import Fitted, Model
from fuelcast.targets.feed import Cutoff, Feed

# A cutoff's forecasts, and the reason for any refusal there.
Entry = tuple[np.ndarray, str]

_DAMAGED = (OSError, ValueError, KeyError, EOFError, BadZipFile, zlib.error, NotImplementedError)


def forecast_key(feed: Feed, model: Model, cutoff: Cutoff) -> str:
    return _short(cutoff.digest + training_key(feed, model, cutoff))


class Cache:
    """With no folder, it holds nothing."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = None if folder is None else folder / code_version()

    @property
    def is_empty(self) -> bool:
        return self._folder is None or not self._folder.exists()

    def forecasts(self, feed: Feed, model: Model) -> dict[str, Entry]:
        try:
            with np.load(io.BytesIO(self._read(_name(feed, model)))) as stored:
                entries = zip(stored["values"], stored["refusals"].tolist(), strict=True)
                return dict(zip(stored["keys"].tolist(), entries, strict=True))
        except _DAMAGED:
            return {}

    def keep_forecasts(self, feed: Feed, model: Model, new: dict[str, Entry]) -> None:
        if self._folder is None or not new:
            return
        entries = self.forecasts(feed, model) | new
        values, refusals = zip(*entries.values(), strict=True)
        buffer = io.BytesIO()
        np.savez(buffer, keys=list(entries), values=np.stack(values), refusals=refusals)
        write_atomically(self._folder / _name(feed, model), buffer.getvalue())

    def fit(self, feed: Feed, model: Model, cutoff: Cutoff) -> Fitted | None:
        try:
            return fitted_from_bytes(self._read(_fit_name(feed, model, cutoff)))
        except _DAMAGED:
            return None

    def keep_fit(self, feed: Feed, model: Model, cutoff: Cutoff, fitted: Fitted) -> None:
        """Only a fit that later origins will share is worth keeping."""
        if self._folder is not None and model.refit_years(feed.target.frequency, feed.target.kind):
            write_atomically(self._folder / _fit_name(feed, model, cutoff), fitted_to_bytes(fitted))

    def _read(self, name: str) -> bytes:
        return b"" if self._folder is None else (self._folder / name).read_bytes()


def _name(feed: Feed, model: Model, *more: str) -> str:
    identity = repr((model, feed.target.digest, list(feed.target.locations), more))
    return f"{feed.target.id}.{model.id}.{_short(identity)}.npz"


def _fit_name(feed: Feed, model: Model, cutoff: Cutoff) -> str:
    return f"fit.{_name(feed, model, training_key(feed, model, cutoff))}"


def _short(text: str) -> str:
    return sha256(text.encode())[:24]
