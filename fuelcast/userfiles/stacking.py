"""Turn columns of periods into rows, so that every table has its dates down one column."""

from dataclasses import replace

import numpy as np

from fuelcast.errors import UsageError
from fuelcast.parsing.dates import names_part_of_year, resembles_date
from fuelcast.parsing.words import plain
from fuelcast.userfiles import limits
from fuelcast.userfiles.axis import dated
from fuelcast.userfiles.grid import CellGrid
from fuelcast.userfiles.header import Body, note_titles
from fuelcast.userfiles.labels import holds_years, repeat_down
from fuelcast.userfiles.names import listed
from fuelcast.userfiles.vocabulary import FOOTNOTE, TOTAL

_FEWEST_PARTS = 4  # a year's quarters


def stack_periods(grid: CellGrid, date_row: int, notes: list[str]) -> Body:
    """For periods across row `date_row`, or years there with their months in the row below."""
    note_titles(grid, date_row, notes)
    headings = [grid.codes[date_row]]
    columns = _period_columns(grid, date_row)
    header = date_row
    if date_row + 1 < len(grid.codes) and len(parts := _part_columns(grid.row_text(header + 1))):
        header, columns = date_row + 1, parts
        headings = [repeat_down(headings[0]), grid.codes[header]]
    names = [
        lower or upper
        for upper, lower in zip(grid.row_text(date_row), grid.row_text(header), strict=True)
    ]
    body = Body(grid, names, [""] * len(names), 0).rows(np.arange(header + 1, len(grid.codes)))
    notes.append(f"Periods run across {grid.place(date_row)}.")
    return _stacked(_series_rows(body, columns, notes), columns, headings)


def stack_parts_of_year(body: Body, notes: list[str]) -> Body:
    """A row for each year with a column for each month or quarter is one series, not twelve."""
    columns = _part_columns(body.names)
    if body.heading is None or not len(columns) or not holds_years(body):
        return body
    parts = listed(body.names[column] for column in columns)
    notes.append(f"Each row is a year, split over the columns {parts}.")
    stacked = _stacked(body, columns, [body.heading])
    return replace(stacked, date_at=body.date_at - int((columns < body.date_at).sum()))


def _period_columns(grid: CellGrid, row: int) -> np.ndarray:
    """Faulty dates are kept, to be reported with the others."""
    meant = [resembles_date(text) and not TOTAL.search(plain(text)) for text in grid.row_text(row)]
    return np.flatnonzero(dated(grid.codes[row], grid.words) | meant)


def _part_columns(names: list[str]) -> np.ndarray:
    columns = np.flatnonzero([names_part_of_year(name) for name in names])
    return columns if len(columns) >= _FEWEST_PARTS else columns[:0]


def _series_rows(body: Body, columns: np.ndarray, notes: list[str]) -> Body:
    grid = body.grid
    filled = grid.codes > 0
    first_cells = grid.words.text[grid.codes[np.arange(len(filled)), filled.argmax(axis=1)]]
    is_footnote = np.array([bool(FOOTNOTE.match(plain(text))) for text in first_cells], bool)
    numbers = grid.words.is_number[grid.codes[:, columns]].sum(axis=1)
    kept = numbers > is_footnote
    if not kept.any():
        raise UsageError("There is a row of dates but no numbers below it. Export the table again.")
    if (skipped := filled.any(axis=1) & ~kept).any():
        notes.append(f"Skipped rows without values: {listed(first_cells[skipped])}.")
    return body.rows(kept)


def _stacked(body: Body, columns: np.ndarray, headings: list[np.ndarray]) -> Body:
    """One row for each cell of `columns`: the other columns, the cell's headings, the cell."""
    grid = body.grid
    others = np.setdiff1d(np.arange(len(body.names)), columns)
    rows, places = np.nonzero(grid.codes[:, columns])
    at = columns[places]
    limits.check_shape(len(rows), len(others) + len(headings) + 1)
    codes = np.column_stack(
        [grid.codes[:, others][rows], *(cells[at] for cells in headings), grid.codes[rows, at]]
    )
    names = [*(body.names[other] for other in others), *["period"] * len(headings), "value"]
    stacked = replace(grid, codes=codes, lines=grid.lines[rows])
    return Body(stacked, names, [""] * len(names), len(others), value_at=len(names) - 1)
