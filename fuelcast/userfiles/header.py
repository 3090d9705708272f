"""Tell the header from the titles above it, the units below it and the data."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from fuelcast.errors import UsageError
from fuelcast.userfiles.axis import dated
from fuelcast.userfiles.dates import resembles_date
from fuelcast.userfiles.grid import Grid
from fuelcast.userfiles.names import counted, listed, plain, quoted
from fuelcast.userfiles.vocabulary import DATE_NAME, TOTAL, UNIT, UNIT_NAME

_HEADER_DEPTH = 12  # rows that may lie between a header and its data


@dataclass(frozen=True)
class Body:
    """The rows below the header. A column without a name has an empty one."""

    grid: Grid
    names: list[str]
    units: list[str]
    date_at: int
    # The header's own cells.
    heading: np.ndarray | None = None
    # Set once columns of periods have been stacked into one column of values.
    value_at: int | None = None

    def rows(self, kept: np.ndarray) -> "Body":
        grid = replace(self.grid, codes=self.grid.codes[kept], lines=self.grid.lines[kept])
        return replace(self, grid=grid)

    def texts(self, column: int) -> np.ndarray:
        return self.grid.words.text[self.grid.codes[:, column]]

    def title(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"


def split_header(grid: Grid, date_at: int, notes: list[str]) -> Body:
    """For a table whose dates run down column `date_at`."""
    first = _first_data_row(grid, date_at)
    above = [int(row) for row in np.flatnonzero(grid.codes[:first].any(axis=1))]
    used = np.count_nonzero(grid.codes[first:], axis=0) > 0
    used[date_at] = False
    header = _header_row(grid, above[-_HEADER_DEPTH:], used, date_at)
    blank = [""] * grid.codes.shape[1]
    names, units, start = blank, blank, 0
    if header is None:
        notes.append("Header: none; columns are named by their number.")
    else:
        _check_widths(grid, header)
        names = _names(grid, header, [row for row in above if row < header], notes)
        note_titles(grid, header, notes)
        start = header + 1
        for row in (row for row in above if row > header):
            if _is_units(grid, row, date_at):
                units, start = [_unit(text) for text in grid.row_text(row)], row + 1
                notes.append(f"Units: from {grid.place(row)}.")
                break
    heading = None if header is None else grid.codes[header]
    return Body(grid, names, units, date_at, heading).rows(np.arange(start, len(grid.codes)))


def note_titles(grid: Grid, header: int, notes: list[str]) -> None:
    if titles := np.count_nonzero(grid.codes[:header].any(axis=1)):
        notes.append(f"Header: {grid.place(header)}, below {counted(titles, 'title row')}.")


def _first_data_row(grid: Grid, date_at: int) -> int:
    """The first date that has a number beside it, or that begins a run of dates leading to one."""
    has_date = dated(grid.codes[:, date_at], grid.words)
    has_number = np.delete(grid.words.is_number[grid.codes], date_at, axis=1).any(axis=1)
    if not (has_date & has_number).any():
        row = int(has_date.argmax())
        raise UsageError(
            f"There are dates but no numbers beside them: {grid.place(row)} holds "
            f"{listed(filter(None, grid.row_text(row)))}. Give each value a cell of its own, "
            "without words; in a text file, separate cells by commas, semicolons or tabs."
        )
    first = int((has_date & has_number).argmax())
    while first and (has_date[first - 1] or not grid.codes[first - 1].any()):
        first -= 1
    return first


def _header_row(grid: Grid, above: list[int], used: np.ndarray, date_at: int) -> int | None:
    """Of the rows that name most columns, the one that names the dates, or else the lowest."""
    rows = [row for row in above if not _is_data(grid, row, date_at)]
    reach = {row: np.count_nonzero(grid.codes[row, used]) for row in rows}
    most = max(reach.values(), default=0)
    rows = [row for row in rows if reach[row] and reach[row] >= 0.5 * most]

    def merit(row: int) -> tuple[bool, bool, int, bool, int]:
        names_dates = bool(DATE_NAME.fullmatch(plain(grid.row_text(row)[date_at])))
        is_units = not names_dates and _looks_like_units(grid, row, date_at)
        all_numbers = grid.words.is_number[grid.codes[row, used]].all()
        return not is_units, names_dates or not all_numbers, reach[row], names_dates, row

    return max(rows, key=merit, default=None)


def _is_data(grid: Grid, row: int, date_at: int) -> bool:
    """A row of values with a faulty date or a total's label must not pass for the header."""
    label = grid.row_text(row)[date_at]
    has_numbers = np.delete(grid.words.is_number[grid.codes[row]], date_at).any()
    return bool(has_numbers and (resembles_date(label) or TOTAL.search(plain(label))))


def _looks_like_units(grid: Grid, row: int, date_at: int) -> bool:
    cells = grid.row_text(row)
    label = cells.pop(date_at)
    filled = [cell for cell in cells if cell]
    unit_like = sum(bool(UNIT.search(cell)) for cell in filled)
    return bool(UNIT_NAME.fullmatch(plain(label))) or 2 * unit_like >= len(filled) > 0


def _is_units(grid: Grid, row: int, date_at: int) -> bool:
    return not grid.words.is_number[grid.codes[row]].any() and _looks_like_units(grid, row, date_at)


def _unit(text: str) -> str:
    enclosed = text[:1] + text[-1:] in ("()", "[]")
    return text[1:-1] if enclosed else text.strip("-")


def _check_widths(grid: Grid, header: int) -> None:
    """A number beyond the header means that a separator has split a value or shifted the row."""
    if grid.widths is None:
        return
    width = grid.widths[header]
    spilled = np.flatnonzero(grid.words.is_number[grid.codes[header:, width:]].any(axis=1))
    if len(spilled):
        row = header + spilled[0]
        raise UsageError(
            f"There are {grid.widths[row]} cells on {grid.place(row)} "
            f"({listed(grid.row_text(row)[: grid.widths[row]])}) but {width} in the header. "
            f"Name every column, and put quotes round values that contain {grid.separator!r}."
        )


def _names(grid: Grid, header: int, above: list[int], notes: list[str]) -> list[str]:
    """Names that repeat are told apart by the group above them, or else by their column."""
    names = ["" if name.startswith("Unnamed: ") else name for name in grid.row_text(header)]
    if above and above[-1] == header - 1 and _repeated(names):
        group = ""
        for column, text in enumerate(grid.row_text(header - 1)):
            group = text or group
            if group and names[column] and not DATE_NAME.fullmatch(plain(names[column])):
                names[column] = f"{group} / {names[column]}"
    for name in _repeated(names):
        notes.append(f"Several columns are named {quoted(name)}; their numbers tell them apart.")
        names = [f"{name} (column {at})" if old == name else old for at, old in enumerate(names, 1)]
    return names


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if name and count > 1]
