"""Read a plan, such as volumes to buy: each number with its own date, on no calendar.

A plan lies in the future and may be short, constant or zero, so nothing is left out as unfinished.
"""

from dataclasses import dataclass, replace

import pandas as pd

from fuelcast.common.periods import dates_of
from fuelcast.userfiles.assembly import observations_of
from fuelcast.userfiles.grid import CellGrid
from fuelcast.userfiles.notes import Notes
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.reading import Table, read_cells, timeline_of
from fuelcast.userfiles.roles import assign_roles
from fuelcast.userfiles.series import chosen_series


@dataclass(frozen=True)
class DatedValues:
    # By id, oldest first. A date may repeat.
    series: dict[str, pd.Series]
    # By id, the name that people read.
    names: dict[str, str]
    warnings: tuple[str, ...]


def read_dated_values(data: Table, options: ReadOptions) -> DatedValues:
    """Read a file or a frame in any layout that `read_user_file` does."""
    return read_cells(data, options, _read)


def _read(grid: CellGrid, options: ReadOptions, notes: Notes) -> DatedValues:
    timeline = timeline_of(grid, options, notes)
    # A date may come twice, as two deliveries do.
    lenient = replace(options, aggregate="sum")
    roles = assign_roles(timeline, lenient, notes, keep_constants=True)
    chosen, _ = chosen_series(timeline, roles, options)
    seen = observations_of(timeline, roles, chosen, len(chosen), options, notes)
    values = pd.Series(seen.values, dates_of(seen.days))
    series = {one.id: values[seen.series == at] for at, one in enumerate(chosen)}
    held = {name: one for name, one in series.items() if len(one)}
    return DatedValues(held, {x.id: x.name for x in chosen if x.id in held}, (*notes.warnings,))
