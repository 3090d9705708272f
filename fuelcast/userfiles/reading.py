"""Read a user's table: find its dates, header, series and calendar, and say what was found."""

from pathlib import Path

import pandas as pd

from fuelcast.errors import UsageError
from fuelcast.userfiles.assembly import assemble
from fuelcast.userfiles.axis import find_dates, no_dates
from fuelcast.userfiles.frames import frame_grid
from fuelcast.userfiles.grid import CellGrid
from fuelcast.userfiles.header import split_header
from fuelcast.userfiles.opening import file_content, open_grid
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.roles import assign_roles
from fuelcast.userfiles.stacking import stack_parts_of_year, stack_periods
from fuelcast.userfiles.table import UserTable
from fuelcast.userfiles.timeline import read_timeline

_NO_OPTIONS = ReadOptions()


def read_user_file(path: Path, options: ReadOptions = _NO_OPTIONS) -> UserTable:
    """Read CSV, TSV, Excel or Parquet. What is unreadable or ambiguous raises UsageError."""
    try:
        content = file_content(Path(path))
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from error
    return read_user_bytes(content, str(path), options)


def read_user_bytes(content: bytes, name: str, options: ReadOptions = _NO_OPTIONS) -> UserTable:
    """As `read_user_file`, from a file's content. Messages call the file `name`."""
    notes: list[str] = []
    try:
        return _read(open_grid(content, options, notes), options, notes)
    except UsageError as error:
        raise UsageError(f"{name}: {error}") from error


def read_user_frame(
    frame: pd.DataFrame | pd.Series, options: ReadOptions = _NO_OPTIONS
) -> UserTable:
    """As `read_user_file`; the index counts as a column. Messages count rows from 1."""
    return _read(frame_grid(frame), options, [])


def _read(grid: CellGrid, options: ReadOptions, notes: list[str]) -> UserTable:
    axis = find_dates(grid, options.date_column)
    if axis is None:
        raise no_dates(grid, options.date_column)
    if axis.across:
        body = stack_periods(grid, axis.at, notes)
    else:
        body = split_header(grid, axis.at, notes)
    timeline = read_timeline(stack_parts_of_year(body, notes), options.date_order, notes)
    return assemble(timeline, assign_roles(timeline, options, notes), options, notes)
