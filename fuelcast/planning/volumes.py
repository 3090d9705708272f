"""The volume to buy in each period of a budget, from a user's table."""

import pandas as pd

from fuelcast.common.errors import UsageError
from fuelcast.common.phrases import first_few
from fuelcast.planning.baseline import LocationForecast
from fuelcast.userfiles.dated_values import DatedValues
from fuelcast.userfiles.names import listed, position
from fuelcast.userfiles.spacing import Spacing, gaps_between, steady_spacing
from fuelcast.userfiles.units import Measure, measure_of


def volumes_by_period(
    table: DatedValues, forecast: LocationForecast, periods: pd.DatetimeIndex
) -> pd.Series:
    """Sum finer volumes into the periods, and spread coarser ones over them by the day."""
    volumes, frequency = _own_series(table, forecast), forecast.frequency
    if (volumes < 0).any():
        raise UsageError(
            f"The volume of {volumes.idxmin():%Y-%m-%d} is {volumes.min():g}. A volume cannot be "
            "negative: correct it, or write 0."
        )
    spacing = steady_spacing(gaps_between(volumes.index.to_numpy("datetime64[D]")))
    if spacing is not None and spacing.per_year < frequency.per_year:
        volumes = _by_day(volumes, spacing)
    found = volumes.groupby(forecast.period_of(pd.DatetimeIndex(volumes.index))).sum()
    if spacing is None or spacing.per_year > frequency.per_year:
        # In a list of deliveries, a period with none is no omission.
        found = found.reindex(frequency.span(found.index[0], found.index[-1]), fill_value=0.0)
    if len(lacking := periods.difference(found.index)):
        raise UsageError(
            f"There is no volume for {first_few(map(frequency.label, lacking))}. Add a row for "
            "each, with 0 if you buy nothing, or change --start and --end."
        )
    if not found[periods].any():
        raise UsageError("Every volume from the start to the end is 0. Check the dates.")
    return found[periods]


def _own_series(table: DatedValues, forecast: LocationForecast) -> pd.Series:
    """The only series, the one named after the location, or the only one that measures a volume."""
    ids, names = list(table.series), list(table.names.values())
    for wanted in (forecast.location, forecast.name):
        for labels in (ids, names):
            if (at := position(wanted, labels)) is not None:
                return table.series[ids[at]]
    measured = [one for one in ids if measure_of(one, "") is Measure.VOLUME] if ids[1:] else ids
    if len(measured) != 1:
        raise UsageError(
            f"The volumes have several series, and none is named {forecast.name}: {listed(ids)}. "
            "Choose one with --series NAME."
        )
    return table.series[measured[0]]


def _by_day(volumes: pd.Series, spacing: Spacing) -> pd.Series:
    """Each volume in equal parts over the days of its months, which begin with that of its date."""
    pieces = []
    for day, volume in volumes.items():
        month = pd.Period(day, "M")
        days = pd.date_range(month.start_time, (month + spacing.months).start_time)[:-1]
        pieces.append(pd.Series(volume / len(days), days))
    return pd.concat(pieces)
