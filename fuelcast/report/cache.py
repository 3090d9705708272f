"""The costly pieces of the last report, kept for the targets that have not changed since."""

import gzip
import json
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from fuelcast.common.durable import sha256, to_json, write_atomically
from fuelcast.engine.versions import code_version, release_version


class PieceCache:
    """Holds the newest piece of each name. With no folder, it holds nothing."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder

    def piece(self, name: str, identity: Any, make: Callable[[], Any]) -> Any:
        """What `make` returns, as JSON; made again only for another `identity` or other code."""
        if self._folder is None:
            return make()
        file = self._folder / code_version() / f"report.{name}.json.gz"
        key = sha256(to_json([identity, release_version()]))
        # A copy that is missing or fails gzip's checksum is made again.
        with suppress(OSError, EOFError, ValueError, zlib.error):
            kept_key, piece = json.loads(gzip.decompress(file.read_bytes()))
            if kept_key == key:
                return piece
        piece = make()
        write_atomically(file, gzip.compress(json.dumps([key, piece]).encode(), compresslevel=0))
        return piece
