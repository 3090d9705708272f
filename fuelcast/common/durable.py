"""Writes that a kill, a power cut or a full disk cannot leave half done."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

SCRATCH_PREFIX = ".scratch-"


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def to_json(value: Any) -> bytes:
    return (json.dumps(value, indent=1, sort_keys=True, default=str) + "\n").encode()


def scratch_beside(path: Path) -> Path:
    return path.with_name(f"{SCRATCH_PREFIX}{uuid.uuid4().hex}")


def write_synced(path: Path, content: bytes) -> None:
    with _synced(path) as file:
        file.write(content)


@contextmanager
def _synced(path: Path) -> Iterator[BinaryIO]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def move_into_place(scratch: Path, path: Path) -> None:
    scratch.replace(path)
    sync_folder(path.parent)


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a file, so that readers find the old content or the new and never a mix."""
    try:
        _replace(path, content)
    except FileNotFoundError:
        # Alerts have a lock of their own, and the holder of the home's may sweep the scratch file.
        _replace(path, content)


def _replace(path: Path, content: bytes) -> None:
    with _scratch_for(path) as scratch:
        write_synced(scratch, content)


@contextmanager
def writing_atomically(path: Path) -> Iterator[BinaryIO]:
    """Open a file to be written in pieces. It takes its name once it is complete."""
    with _scratch_for(path) as scratch, _synced(scratch) as file:
        yield file


@contextmanager
def _scratch_for(path: Path) -> Iterator[Path]:
    scratch = scratch_beside(path)
    try:
        yield scratch
        move_into_place(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def remove(path: Path) -> None:
    """Remove a file or a folder. A folder loses its name first, so no reader finds half of it."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path.rename(scratch_beside(path)))
    else:
        path.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def seal(record: dict[str, Any]) -> bytes:
    """Write a record as JSON that carries its own checksum."""
    return _sealed(json.loads(to_json(record)))


def _sealed(plain: dict[str, Any]) -> bytes:
    return to_json(plain | {"checksum": sha256(to_json(plain))})


def unseal(content: bytes) -> dict[str, Any] | None:
    """Read a sealed record; None if any byte of it has changed."""
    try:
        record = json.loads(content)
        del record["checksum"]
    except (ValueError, KeyError, TypeError):
        return None
    return record if _sealed(record) == content else None
