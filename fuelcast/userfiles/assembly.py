"""Build the finished table from dated rows whose columns have their roles."""

import numpy as np
import pandas as pd

from fuelcast.errors import UsageError
from fuelcast.periods import Frequency
from fuelcast.phrases import counted
from fuelcast.userfiles import limits
from fuelcast.userfiles.header import Body
from fuelcast.userfiles.names import listed, position, quoted, require, tidy
from fuelcast.userfiles.numbers import read_numbers
from fuelcast.userfiles.options import ReadOptions
from fuelcast.userfiles.placing import Observations, on_calendar
from fuelcast.userfiles.roles import Roles, series_of_rows, unit_column
from fuelcast.userfiles.table import UserTable
from fuelcast.userfiles.timeline import Timeline

# A predictor is one series for all, or a frame with a column for each series.
Predictors = dict[str, pd.Series | pd.DataFrame]


def assemble(timeline: Timeline, roles: Roles, options: ReadOptions, notes: list[str]) -> UserTable:
    read = _read_long if roles.ids else _read_wide
    frequency, values, predictors, units = read(timeline, roles, options, notes)
    values = _observed_part(values, notes)
    ends = [found.last_valid_index() or values.index[-1] for found in predictors.values()]
    calendar = frequency.span(values.index[0], max([values.index[-1], *ends]))
    predictors = {name: found.reindex(calendar) for name, found in predictors.items()}
    for name, found in predictors.items():
        if found.reindex(values.index).isna().to_numpy().all():
            raise UsageError(
                f"{_flag(name, options)} {quoted(name)} has no numbers on the dates of the series."
            )
    drivers = {name: predictors[name] for name in options.drivers}
    shared = {name: found for name, found in drivers.items() if isinstance(found, pd.Series)}
    by_series = {name: drivers[name][values.columns] for name in drivers if name not in shared}
    deflator = _deflator(predictors, options.deflator)
    _describe(frequency, values, options, notes)
    return UserTable(
        frequency=frequency,
        values=values,
        drivers=pd.DataFrame(shared, calendar, dtype=float),
        series_drivers=by_series,
        deflator=deflator,
        units={name: units[name] for name in values if units.get(name)},
        notes=tuple(notes),
        names={name: name for name in values},
    )


def _read_wide(
    timeline: Timeline, roles: Roles, options: ReadOptions, notes: list[str]
) -> tuple[Frequency, pd.DataFrame, Predictors, dict[str, str]]:
    body = timeline.body
    titles = [body.title(column) for column in range(len(body.names))]
    for name in options.predictors:
        require(name, titles, _flag(name, options))
    free = [at for at in range(len(titles)) if at not in timeline.columns]
    chosen = _chosen([titles[at] for at in free], options)
    columns = [free[at] for at in chosen] or roles.values
    limits.SERIES.check(len(columns))
    notes.append(f"Layout: {'wide, a column for each series' if columns[1:] else 'one series'}.")
    numbers = read_numbers(body, [*columns, *roles.predictors.values()], options, notes)
    rows = _rows_with_values(numbers)
    seen = Observations(timeline, rows, np.zeros(len(rows), int), [""], numbers[rows])
    frequency, frame = on_calendar(seen, options, notes)
    names = [titles[column] for column in columns]
    values = frame.iloc[:, : len(columns)].set_axis(names, axis=1)
    predictors = {name: frame[at, 0] for at, name in enumerate(roles.predictors, len(columns))}
    units = {titles[column]: body.units[column] for column in columns}
    if len(columns) == 1:
        units = _units(body, seen, names, columns[0])
    return frequency, values, predictors, units


def _read_long(
    timeline: Timeline, roles: Roles, options: ReadOptions, notes: list[str]
) -> tuple[Frequency, pd.DataFrame, Predictors, dict[str, str]]:
    body = timeline.body
    series, names = series_of_rows(body, roles.ids)
    ids = " and ".join(quoted(body.title(column)) for column in roles.ids)
    notes.append(
        f"Layout: long, with ids in {ids}, values in {quoted(body.title(roles.values[0]))}."
    )
    by_id = {
        name: require(name, names, _flag(name, options))
        for name in options.predictors
        if name not in roles.predictors
    }
    targets = _chosen(names, options) or sorted(set(range(len(names))) - set(by_id.values()))
    limits.SERIES.check(len(targets))
    needed = list(dict.fromkeys([*targets, *by_id.values()]))
    series = pd.Index(needed).get_indexer(series)
    timeline, series = timeline.rows(series >= 0), series[series >= 0]
    numbers = read_numbers(
        timeline.body, [*roles.values, *roles.predictors.values()], options, notes
    )
    rows = _rows_with_values(numbers)
    seen = Observations(timeline, rows, series[rows], [names[at] for at in needed], numbers[rows])
    if "" in seen.names and (unnamed := seen.series == seen.names.index("")).any():
        raise UsageError(
            f"On {seen.place(int(unnamed.argmax()))} there is a value but no id in {ids}. "
            "Fill it in, or name another column with --id-column."
        )
    frequency, frame = on_calendar(seen, options, notes)
    panels = [frame[at].set_axis(seen.names, axis=1) for at in range(numbers.shape[1])]
    forecast = seen.names[: len(targets)]
    predictors = {name: panels[0][names[at]] for name, at in by_id.items()}
    for name, panel in zip(roles.predictors, panels[1:], strict=True):
        predictors[name] = _shared_if_alike(panel[forecast])
    units = _units(timeline.body, seen, seen.names, roles.values[0])
    return frequency, panels[0][forecast], predictors, units


def _flag(name: str, options: ReadOptions) -> str:
    return "--driver" if name in options.drivers else "--deflator"


def _chosen(names: list[str], options: ReadOptions) -> list[int]:
    chosen = list(dict.fromkeys(require(name, names, "--series") for name in options.series))
    for name in options.predictors:
        if position(name, names) in chosen:
            raise UsageError(f"{quoted(name)} cannot be both --series and {_flag(name, options)}.")
    return chosen


def _rows_with_values(numbers: np.ndarray) -> np.ndarray:
    rows = np.flatnonzero(~np.isnan(numbers).all(axis=1))
    if not len(rows):
        raise _nothing_to_forecast()
    return rows


def _nothing_to_forecast() -> UsageError:
    return UsageError(
        "No series with numbers is left to forecast. Check --series, --value-column and --driver."
    )


def _shared_if_alike(panel: pd.DataFrame) -> pd.Series | pd.DataFrame:
    highest = panel.max(axis=1)
    return highest if highest.equals(panel.min(axis=1)) else panel


def _units(body: Body, seen: Observations, names: list[str], value_at: int) -> dict[str, str]:
    """From a column of units if there is one, or else from the row of units."""
    column = unit_column(body)
    if column is None:
        return dict.fromkeys(names, body.units[value_at])
    pairs = pd.DataFrame({"series": seen.series, "unit": body.grid.codes[seen.rows, column]})
    units: dict[str, str] = {}
    for at, series, code in pairs[pairs["unit"] > 0].drop_duplicates().itertuples():
        unit = tidy(body.grid.words.text[code])
        if units.setdefault(names[series], unit).casefold() != unit.casefold():
            raise UsageError(
                f"The unit of {quoted(names[series])} changes from {quoted(units[names[series]])} "
                f"to {quoted(unit)} on {seen.place(at)}. Convert the values to one unit."
            )
    return units


def _observed_part(values: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    known = values.notna().to_numpy()
    rows, columns = np.flatnonzero(known.any(axis=1)), known.any(axis=0)
    if not len(rows):
        raise _nothing_to_forecast()
    if empty := [name for name in values.columns[~columns] if name]:
        notes.append(f"Left out (no values): {listed(empty)}.")
    return values.iloc[rows[0] : rows[-1] + 1, columns]


def _deflator(predictors: Predictors, name: str | None) -> pd.Series | None:
    if name is None:
        return None
    deflator = predictors[name]
    if isinstance(deflator, pd.DataFrame):
        raise UsageError(
            f"--deflator {quoted(name)} differs between the series. Give one for all, or "
            "forecast one at a time with --series."
        )
    if (deflator <= 0).any():
        raise UsageError(
            f"--deflator {quoted(name)} is {deflator.min():g} on {deflator.idxmin():%Y-%m-%d}. "
            "It must be a price index above zero, not a rate of change."
        )
    return deflator.rename(name)


def _describe(
    frequency: Frequency, values: pd.DataFrame, options: ReadOptions, notes: list[str]
) -> None:
    first, last = values.index[0], values.index[-1]
    weekday = f" on {first:%A}s" if frequency is Frequency.WEEKLY else ""
    notes.append(
        f"Frequency: {frequency}{weekday}, {frequency.label(first)} to {frequency.label(last)} "
        f"({counted(len(values), frequency.noun)})."
    )
    notes.append(f"Series ({values.shape[1]:,}): {listed(values.columns)}.")
    if options.drivers:
        notes.append(f"Drivers: {listed(options.drivers)}.")
    if options.deflator:
        notes.append(f"Deflator: {quoted(options.deflator)}.")
    gaps = values.isna() & values.ffill().notna() & values.bfill().notna()
    if frequency is Frequency.DAILY:
        gaps = gaps[gaps.index.day_of_week.isin(values.dropna(how="all").index.day_of_week)]
    if count := int(gaps.to_numpy().sum()):
        since = frequency.label(gaps.any(axis=1).idxmax())
        gapped = listed(values.columns[gaps.any()])
        notes.append(f"Gaps: {counted(count, 'value')} missing, the first in {since}, in {gapped}.")
    else:
        notes.append("Gaps: none.")
    if len(ended := values.columns[values.iloc[-1].isna()]):
        notes.append(f"Ending before {frequency.label(last)}: {listed(ended)}.")
