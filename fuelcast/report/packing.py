"""What the page carries inside itself: the charting library, and compressed data."""

import base64
import gzip
from functools import cache
from importlib.metadata import version

import numpy as np

from fuelcast.common.user_cache import made_once


@cache
def charting_library() -> str:
    """Vega, Vega-Lite and Vega-Embed as one script. Bundling takes seconds, so a copy is kept."""

    def bundled() -> bytes:
        import vl_convert

        return vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;").encode()

    return made_once(f"vega-embed-{version('vl-convert-python')}.js", bundled).decode()


def packed(content: bytes) -> str:
    """Small, and safe anywhere in a page; report.js unpacks it."""
    return base64.b64encode(gzip.compress(content, compresslevel=5, mtime=0)).decode()


def significant(values: np.ndarray, digits: int) -> np.ndarray:
    """Rounded to so many significant digits, but never coarser than whole numbers."""
    values = np.asarray(values, dtype=float)
    size = np.where(np.isfinite(values) & (values != 0), np.abs(values), 1)
    scale = 10 ** np.clip(digits - 1 - np.floor(np.log10(size)), 0, 20)
    return np.round(values * scale) / scale
