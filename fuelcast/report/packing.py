"""What the page carries inside itself: the charting library, and compressed data."""

import base64
import gzip
import zlib
from contextlib import suppress
from importlib.metadata import version

import numpy as np
from platformdirs import user_cache_path

from fuelcast.common.durable import write_atomically


def charting_library() -> str:
    """Bundle Vega, Vega-Lite and Vega-Embed. That takes seconds, so the user's cache has a copy."""
    kept = user_cache_path("fuelcast") / f"vega-embed-{version('vl-convert-python')}.js.gz"
    # A copy that is missing or fails gzip's checksum is made again.
    with suppress(OSError, EOFError, zlib.error):
        if script := gzip.decompress(kept.read_bytes()).decode():
            return script
    import vl_convert

    script = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")
    with suppress(OSError):
        write_atomically(kept, gzip.compress(script.encode(), compresslevel=1))
    return script


def packed(content: bytes) -> str:
    """Small, and safe anywhere in a page; report.js unpacks it."""
    return base64.b64encode(gzip.compress(content, compresslevel=5, mtime=0)).decode()


def significant(values: np.ndarray, digits: int) -> np.ndarray:
    """Rounded to so many significant digits, but never coarser than whole numbers."""
    values = np.asarray(values, dtype=float)
    size = np.where(np.isfinite(values) & (values != 0), np.abs(values), 1)
    scale = 10 ** np.clip(digits - 1 - np.floor(np.log10(size)), 0, 20)
    return np.round(values * scale) / scale
