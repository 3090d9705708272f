"""Find where a table ends: above its notes, and short of any summary beside it."""

from dataclasses import replace

import numpy as np

from fuelcast.common.phrases import counted
from fuelcast.parsing.dates import FIRST_YEAR, LAST_YEAR, is_date
from fuelcast.parsing.numbers import is_missing
from fuelcast.parsing.words import plain
from fuelcast.userfiles.axis import dated, spacing_of_cells
from fuelcast.userfiles.grid import CellGrid
from fuelcast.userfiles.names import position
from fuelcast.userfiles.notes import Notes
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.vocabulary import NOTES_HEADING, TOTAL

_LONGEST_FOOTER = 500
_MOST_DATED_NOTES = 4  # more rows that begin with a date and hold a number are data
_MOST = 0.8  # the share of cells or rows that counts as most of them
_SUMMARY_HEADER_ROWS = 2
_MOST_JUDGED = 200


def without_footer(grid: CellGrid, notes: Notes) -> CellGrid:
    """The grid above a heading such as "Notes:", whatever numbers and years the notes hold."""
    start = max(0, len(grid.codes) - _LONGEST_FOOTER)
    is_lone = np.count_nonzero(grid.codes[start:], axis=1) == 1
    for row in (start + np.flatnonzero(is_lone)).tolist():
        if not NOTES_HEADING.fullmatch(plain(grid.words.text[grid.codes[row].max()])):
            continue
        numbers = grid.words.is_number[grid.codes]
        below = [cells[cells > 0] for cells in grid.codes[row:] if cells.any()]
        like_data = sum(
            is_date(grid.words.text[cells[0]]) and grid.words.is_number[cells[1:]].any()
            for cells in below
        )
        if numbers[row:].sum() < numbers[:row].sum() and like_data <= _MOST_DATED_NOTES:
            notes.append(f"Skipped {counted(len(below), 'row')} (notes), from {grid.place(row)}.")
            widths = None if grid.widths is None else grid.widths[:row]
            return replace(grid, codes=grid.codes[:row], lines=grid.lines[:row], widths=widths)
    return grid


def without_summaries(grid: CellGrid, date_at: int, options: ReadOptions, notes: Notes) -> CellGrid:
    """The grid with the columns emptied whose numbers do not belong to the dates of their rows."""
    has_date = dated(grid.codes[:, date_at], grid.words)
    first = int(has_date.argmax())
    filled = grid.codes > 0
    is_partial = filled[has_date].sum(axis=0) < _MOST * has_date.sum()
    is_empty = filled.sum(axis=0) == 0
    is_apart = np.append(False, is_empty[:-1])
    beside = np.zeros(len(is_empty), bool)
    for column in np.flatnonzero((is_partial | is_apart) & ~is_empty).tolist():
        if (
            column != date_at
            and not beside[column]
            and (filled[:, column] != has_date)[first:].any()
        ):
            beside[_summary_at(grid, column, first, date_at)] = True
    # Past an empty column, a few numbers under no name, a year or "Average" are somebody's sums.
    is_past = (np.cumsum(is_empty) > is_empty[: date_at + 1].sum()) & ~is_empty
    is_sparse = 2 * filled[has_date].sum(axis=0) < has_date.sum()
    has_numbers = grid.words.is_number[grid.codes[first:]].any(axis=0)
    for column in np.flatnonzero(is_past & is_sparse & has_numbers & ~beside).tolist():
        above = grid.codes[:first, column]
        names = grid.words.text[above[above > 0]]
        beside[column] = all(is_date(name) or TOTAL.search(plain(name)) for name in names)
    for column in np.flatnonzero(beside).tolist():
        titles = [f"column {column + 1}", *grid.words.text[grid.codes[:first, column]]]
        beside[column] = all(position(name, titles) is None for name in options.named)
    if not beside.any() or not np.delete(has_numbers & ~beside, date_at).any():
        return grid
    columns = np.flatnonzero(beside) + 1
    which = (
        f"columns {columns[0]} to {columns[-1]}" if columns[1:].any() else f"column {columns[0]}"
    )
    place = grid.place(int(filled[:, beside].any(axis=1).argmax()))
    notes.append(f"Left out (a summary beside the data): {which}, from {place}.")
    return replace(grid, codes=np.where(beside, 0, grid.codes))


def _summary_at(grid: CellGrid, column: int, first: int, date_at: int) -> list[int]:
    """If the column holds the labels of a summary: it, and the columns of that summary."""
    cells = grid.codes[first:, column]
    if not _are_labels(grid, cells[cells > 0]):
        return []
    members = [column]
    for other in range(column + 1, grid.codes.shape[1]):
        numbers = grid.words.is_number[grid.codes[first:, other]]
        labelled, unlabelled = (numbers & (cells > 0)).sum(), (numbers & (cells == 0)).sum()
        if other == date_at or not labelled or unlabelled > max(_SUMMARY_HEADER_ROWS, labelled / 4):
            break
        members.append(other)
    if len(members) == 1:
        return []
    # Dates as close together as the table's own begin another table, which is no summary.
    own = spacing_of_cells(cells, grid.words)
    return [] if own and own == spacing_of_cells(grid.codes[:, date_at], grid.words) else members


def _are_labels(grid: CellGrid, cells: np.ndarray) -> bool:
    """Whether the cells are distinct words or dates, or count the years or the months."""
    words = grid.words
    if not len(cells) or len(np.unique(cells)) < _MOST * len(cells):
        return False
    numbers = words.with_point[cells[words.is_number[cells]]]
    if len(numbers) > 1 and (np.abs(np.diff(numbers)) == 1).all():
        are_parts = numbers.min() == 1 and len(numbers) in (4, 12)
        return bool(are_parts or FIRST_YEAR <= numbers.min() <= LAST_YEAR)
    texts = words.text[cells[~words.is_number[cells]][:_MOST_JUDGED]]
    return len(numbers) <= (1 - _MOST) * len(cells) and not all(map(is_missing, texts))
