"""The folder that holds all state, its format stamp and its writer's lock."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fuelcast.durable import SCRATCH_PREFIX, to_json, write_atomically
from fuelcast.errors import UsageError
from fuelcast.progress import stderr
from fuelcast.settings import load_settings

FORMAT_VERSION = 1


def refuse_newer_format(version: int, what: Path) -> None:
    if version > FORMAT_VERSION:
        raise UsageError(
            f"{what} is in format {version}, and this fuelcast reads formats up to "
            f"{FORMAT_VERSION}. Upgrade fuelcast, or choose another home with --home."
        )


@dataclass(frozen=True)
class Home:
    path: Path

    def __post_init__(self) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise UsageError(f"The home {self.path} is a file. Give --home a folder.")
        refuse_newer_format(self._stamp().get("format_version", 0), self.path)

    @property
    def archive(self) -> Path:
        return self.path / "archive"

    @property
    def store(self) -> Path:
        return self.path / "store"

    @property
    def releases(self) -> Path:
        return self.path / "releases"

    @property
    def cache(self) -> Path:
        return self.path / "cache"

    @property
    def runs(self) -> Path:
        return self.path / "runs"

    @property
    def is_new(self) -> bool:
        return not self._stamp_file.exists()

    @property
    def simulated(self) -> bool:
        return bool(self._stamp().get("simulated"))

    def create(self, simulated: bool = False) -> None:
        if self.is_new:
            stamp = {"format_version": FORMAT_VERSION, "simulated": simulated}
            write_atomically(self._stamp_file, to_json(stamp))

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the home's one lock, which the system frees if the process dies."""
        from filelock import FileLock, Timeout

        self.path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.path / "write.lock", is_singleton=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            stderr.print(f"Waiting for another fuelcast command that is writing to {self.path}")
            lock.acquire()
        try:
            self.create()
            if lock.lock_counter == 1:
                self._sweep_scratch()
            yield
        finally:
            lock.release()

    @property
    def _stamp_file(self) -> Path:
        return self.path / "home.json"

    def _stamp(self) -> dict[str, Any]:
        if self.is_new:
            return {}
        try:
            stamp = json.loads(self._stamp_file.read_bytes())
            return stamp | {"format_version": int(stamp["format_version"])}
        except (ValueError, KeyError, TypeError):
            raise UsageError(
                f"{self._stamp_file} is damaged. Restore it from a backup, or delete it to have "
                "it written again."
            ) from None

    def _sweep_scratch(self) -> None:
        """Remove what a killed writer left behind."""
        pattern = f"{SCRATCH_PREFIX}*"
        for folder in self.releases.glob(pattern):
            if folder.is_dir():
                shutil.rmtree(folder)
        for area in (self.archive, self.store, self.releases):
            for file in list(area.rglob(pattern)):
                file.unlink()


def open_home(path: Path | str | None = None) -> Home:
    """The given folder, else the one that the settings name."""
    return Home(load_settings(path).home)
