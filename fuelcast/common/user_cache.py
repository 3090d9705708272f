"""Files that take seconds to make and are the same for every home, kept in the user's cache."""

import gzip
import zlib
from collections.abc import Callable
from contextlib import suppress

from platformdirs import user_cache_path

from fuelcast.common.durable import write_atomically


def made_once(name: str, make: Callable[[], bytes]) -> bytes:
    """What `make` returns, from an earlier call if possible. `name` holds all that it rests on."""
    kept = user_cache_path("fuelcast") / f"{name}.gz"
    # A copy that is missing or fails gzip's checksum is made again.
    with suppress(OSError, EOFError, zlib.error):
        if content := gzip.decompress(kept.read_bytes()):
            return content
    content = make()
    with suppress(OSError):
        write_atomically(kept, gzip.compress(content, compresslevel=1))
    return content
