"""Choose among, or join, tables that stand side by side, each with dates of its own."""

from dataclasses import replace

import numpy as np

from fuelcast.userfiles.axis import dated
from fuelcast.userfiles.header import Body
from fuelcast.userfiles.names import listed, position, quoted, tidy
from fuelcast.userfiles.notes import Notes
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.remedies import NeedsFlags, Remedy

# Each table's column of dates, and its columns of numbers.
Tables = dict[int, list[int]]


def one_table(body: Body, options: ReadOptions, notes: Notes) -> Body:
    """The table that --date-column names, or all of them if it names the dates of each."""
    tables = _tables(body)
    if len(tables) < 2:
        return body
    if options.date_column is None:
        raise _refusal(body, tables)
    if (
        _are_alike(body, tables)
        and position(options.date_column, _heads(body, [body.date_at])) == 0
    ):
        notes.append(f"Joined {len(tables)} tables that stand side by side.")
        return _joined(body, tables)
    if not _are_distinct(body, tables):
        return body
    others = [
        at for date_at in tables if date_at != body.date_at for at in [date_at, *tables[date_at]]
    ]
    others = [at for at in others if all(position(n, [body.title(at)]) != 0 for n in options.named)]
    notes.append(f"Left out (another table): {listed(map(body.title, others))}.")
    codes = body.grid.codes.copy()
    codes[:, others] = 0
    names = ["" if at in others else name for at, name in enumerate(body.names)]
    return replace(body, grid=replace(body.grid, codes=codes), names=names)


def _tables(body: Body) -> Tables:
    codes, words = body.grid.codes, body.grid.words
    own = codes[:, body.date_at]
    if not _varies(own):  # a long table, where a second date describes the row
        return {}
    counts = np.count_nonzero(codes, axis=0)
    is_numeric = 2 * words.is_number[codes].sum(axis=0) > counts
    # Years and serial dates are numbers too, but stand under the same header as ours.
    heads = np.array(_heads(body, list(range(len(counts)))))
    is_numeric &= (heads != heads[body.date_at]) | (heads == "")
    tables: Tables = {}
    for column, cells in enumerate(codes.T):
        if column == body.date_at or (not is_numeric[column] and _holds_other_dates(body, cells)):
            # Of adjacent dates, such as a bill's first and last day, ours or the first will do.
            if tables and not tables[last := max(tables)]:
                if column != body.date_at:
                    continue
                del tables[last]
            tables[column] = []
        elif is_numeric[column] and tables:
            tables[max(tables)].append(column)
    tables = {date_at: columns for date_at, columns in tables.items() if columns}
    return tables if body.date_at in tables else {}


def _varies(cells: np.ndarray) -> bool:
    return bool(3 * len(np.unique(cells[cells > 0])) > 2 * np.count_nonzero(cells))


def _holds_other_dates(body: Body, cells: np.ndarray) -> bool:
    differ = (cells > 0) & (cells != body.grid.codes[:, body.date_at])
    return bool(
        differ.any() and _varies(cells) and dated(cells[cells > 0], body.grid.words).mean() > 0.8
    )


def _heads(body: Body, columns: list[int]) -> list[str]:
    """The columns' own headers, without what tells equal ones apart."""
    if body.heading is None:
        return [""] * len(columns)
    return [tidy(text) for text in body.grid.words.text[body.heading[columns]]]


def _are_alike(body: Body, tables: Tables) -> bool:
    """Whether the tables have the same headers and no date in common."""
    heads = {tuple(_heads(body, [date_at, *columns])) for date_at, columns in tables.items()}
    cells = body.grid.codes[:, list(tables)]
    dates = cells[dated(cells.ravel(), body.grid.words).reshape(cells.shape)]
    return len(heads) == 1 and all(heads.pop()) and len(np.unique(dates)) == len(dates)


def _are_distinct(body: Body, tables: Tables) -> bool:
    """Whether the other dates surely begin tables, and are no mere remark on each row."""
    codes, starts = body.grid.codes, list(tables)
    is_ragged = ((codes[:, starts] > 0) != (codes[:, [body.date_at]] > 0)).any()
    is_spaced = not codes[:, np.array(starts[1:]) - 1].any()
    return bool(is_spaced or is_ragged or len(set(_heads(body, starts))) == 1)


def _joined(body: Body, tables: Tables) -> Body:
    parts = [[date_at, *columns] for date_at, columns in tables.items()]
    codes = np.concatenate([body.grid.codes[:, part] for part in parts])
    grid = replace(body.grid, codes=codes, lines=np.tile(body.grid.lines, len(parts)))
    units = [body.units[column] for column in parts[0]]
    return Body(grid, _heads(body, parts[0]), units, 0, titles=body.titles)


def _refusal(body: Body, tables: Tables) -> NeedsFlags:
    heads = _heads(body, list(range(len(body.names))))
    remedies: list[Remedy] = []
    for date_at, columns in tables.items():
        is_unique = heads[date_at] and heads.count(heads[date_at]) == 1
        remedies.append({"date_column": heads[date_at] if is_unique else f"column {date_at + 1}"})
        if not _are_distinct(body, tables):
            remedies[-1]["series"] = tuple(map(body.title, columns))
    first, second, *_ = map(body.title, tables)
    cause = f"Tables stand side by side: {quoted(second)} holds other dates than {quoted(first)}."
    if not _are_alike(body, tables):
        return NeedsFlags(f"{cause} Choose one.", *remedies)
    return NeedsFlags(
        f"{cause} The first line below joins them, and each other line chooses one.",
        {"date_column": heads[body.date_at]},
        *remedies,
    )
