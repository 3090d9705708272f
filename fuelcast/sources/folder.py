"""Files on disk, hand-downloaded or a user's own, as if each had just been fetched."""

from collections.abc import Iterator
from pathlib import Path

from fuelcast.common.errors import UsageError
from fuelcast.definitions.own_dataset import OwnDataset
from fuelcast.sources.keys import content_without_keys, without_keys
from fuelcast.sources.types import Download, SourceError

_HIDDEN_OR_LOCK = (".", "~$", "__MACOSX")


def downloads_in(
    folder: Path, max_megabytes: float = 200, skipped: dict[str, str] | None = None
) -> Iterator[Download]:
    """Every file under `folder`, in path order. A huge or locked one is noted in `skipped`."""
    if not folder.is_dir():
        raise UsageError(f"{folder} is not a folder. Name the folder that holds the agency files.")
    return _downloads(folder, max_megabytes, {} if skipped is None else skipped)


def _downloads(folder: Path, max_megabytes: float, skipped: dict[str, str]) -> Iterator[Download]:
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder)
        if any(part.startswith(_HIDDEN_OR_LOCK) for part in relative.parts):
            continue
        # A name in a foreign code page could not be written to the archive's index.
        address = without_keys(relative.as_posix().encode(errors="replace").decode())
        try:
            if not path.is_file():
                continue
            if path.stat().st_size > max_megabytes * 1e6:
                skipped[address] = f"It is over the limit of {max_megabytes:g} MB."
                continue
            content = content_without_keys(path.read_bytes())
        except OSError as error:
            skipped[address] = f"{error.strerror}."
            continue
        yield Download(content, address.rpartition("/")[2], address)


def own_file(dataset: OwnDataset, max_megabytes: float) -> Download:
    """The file that a user's dataset names. Raises SourceError if it cannot be had."""
    path = dataset.file
    assert path is not None, "a dataset with a `url` is fetched, not read"
    try:
        if not path.is_file():
            raise SourceError(f"There is no file {path}. Put it there, or correct `file`.")
        if path.stat().st_size > max_megabytes * 1e6:
            raise SourceError(
                f"{path} is over {max_megabytes:g} MB. Trim it, or raise "
                "FUELCAST_MAX_DOWNLOAD_MEGABYTES."
            )
        content = content_without_keys(path.read_bytes())
    except OSError as error:
        raise SourceError(
            f"{path} cannot be read: {error.strerror}. Check its permissions."
        ) from None
    # Only its name is kept: releases list their files, and may be passed on.
    name = path.name.encode(errors="replace").decode()
    return Download(content, name, name, dataset.id)
