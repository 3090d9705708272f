"""Real agency files, each parsed once however many tests read it."""

from functools import cache

import pytest

from fuelcast.sources.folder import downloads_in
from fuelcast.sources.reading import read_download
from fuelcast.sources.types import Download

# Keeps the tests that share the parsed files in one process.
SHARES_REAL_FILES = pytest.mark.xdist_group("real-files")


@cache
def tables_of(content):
    return read_download(Download(content, "file", "file"))


def agency_files(real_data):
    """A file of every dataset, and all the Outlook's editions."""
    return [one for name in ("agency", "agency_extra") for one in downloads_in(real_data / name)]
