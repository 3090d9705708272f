"""List the series that a table holds, and find those that flags name."""

from dataclasses import dataclass

from fuelcast.common.errors import UsageError
from fuelcast.userfiles import limits
from fuelcast.userfiles.display_names import distinct_or, shortened, single_series_name
from fuelcast.userfiles.names import position, quoted, require
from fuelcast.userfiles.options import ReadOptions, flag_of
from fuelcast.userfiles.roles import Roles
from fuelcast.userfiles.timeline import Timeline


@dataclass(frozen=True)
class SeriesCells:
    """The numbers in one column, in the rows of one group."""

    id: str
    name: str
    group: int
    column: int


def chosen_series(
    timeline: Timeline, roles: Roles, options: ReadOptions
) -> tuple[list[SeriesCells], dict[str, SeriesCells]]:
    """The series to forecast, and those that --driver and --deflator name."""
    if not options.series:  # before the work of naming them
        ids = len(roles.group_ids) - (len(options.predictors) - len(roles.predictors))
        limits.SERIES.check(ids * len(roles.values))
    every = _long_series(timeline, roles) if roles.ids else _wide_series(timeline, roles)
    predictors = {
        name: _named(name, every, options.option_of(name))
        for name in options.predictors
        if name not in roles.predictors
    }
    chosen = [each for name in options.series for each in _all_named(name, every, timeline, roles)]
    for name in options.predictors:
        if any(
            each is predictors.get(name) or each.column == roles.predictors.get(name)
            for each in chosen
        ):
            flag = flag_of(options.option_of(name))
            raise UsageError(
                f"{quoted(name)} cannot be both --series and {flag}.", options=["series"]
            )
    columns, drivers = set(roles.values), set(predictors.values())
    chosen = chosen or [each for each in every if each.column in columns and each not in drivers]
    chosen = list(dict.fromkeys(chosen))
    limits.SERIES.check(len(chosen))
    return chosen, predictors


def _wide_series(timeline: Timeline, roles: Roles) -> list[SeriesCells]:
    """List every column but the dates', as --series may name one that is otherwise left out."""
    body = timeline.body
    ids = [body.title(column) for column in roles.values]
    names = shortened(ids) if ids[1:] else [single_series_name(body, ids[0])]
    by_column = dict(zip(roles.values, names, strict=True))
    return [
        SeriesCells(body.title(column), by_column.get(column, body.title(column)), 0, column)
        for column in range(len(body.names))
        if column not in timeline.columns
    ]


def _long_series(timeline: Timeline, roles: Roles) -> list[SeriesCells]:
    body, ids = timeline.body, roles.group_ids
    names = shortened(roles.group_names)
    if len(roles.values) == 1:
        names = distinct_or(names, ids)
        return [SeriesCells(ids[at], names[at], at, roles.values[0]) for at in range(len(ids))]
    titles = [body.title(column) for column in roles.values]
    columns = list(zip(roles.values, titles, shortened(titles), strict=True))
    return [
        SeriesCells(f"{ids[at]} / {title}", f"{names[at]} / {short}", at, column)
        for at in range(len(ids))
        for column, title, short in columns
    ]


def _named(name: str, every: list[SeriesCells], option: str) -> SeriesCells:
    ids = [each.id for each in every]
    at = position(name, [each.name for each in every]) if position(name, ids) is None else None
    return every[require(name, ids, option) if at is None else at]


def _all_named(
    name: str, every: list[SeriesCells], timeline: Timeline, roles: Roles
) -> list[SeriesCells]:
    """Find the series that --series names: one, or all those of an id or of a column."""
    if roles.ids and len(roles.values) > 1:
        if (group := position(name, roles.group_ids)) is not None:
            return [each for each in every if each.group == group]
        if (at := position(name, [timeline.body.title(c) for c in roles.values])) is not None:
            return [each for each in every if each.column == roles.values[at]]
    return [_named(name, every, "series")]
