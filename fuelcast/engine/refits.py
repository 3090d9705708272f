"""Which day's snapshot trains a model. Runs and backtests share this calendar."""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import lru_cache

import pandas as pd

from fuelcast.common.periods import Frequency
from fuelcast.definitions.target import NAIVE_MODELS
from fuelcast.models.contract import Model
from fuelcast.models.history import History
from fuelcast.targets.feed import Cutoff, Feed, InformationSet, NoData
from fuelcast.targets.pauses import resumptions
from fuelcast.targets.types import Target


def refit_day(feed: Feed, model: Model, cutoff: Cutoff) -> pd.Timestamp:
    years = model.refit_years(feed.target.frequency, feed.target.kind)
    if not years:
        return cutoff.day
    scheduled = pd.Timestamp(cutoff.issue_date.year - cutoff.issue_date.year % years, 1, 1)
    if feed.target.begins is None:
        return scheduled
    return max(scheduled, _early_refit(feed.target, model, feed.target.begins, cutoff.day))


def separate_refits(
    feed: Feed,
    model: Model,
    known: InformationSet,
    locations: Iterable[str],
    fitted: Collection[str],
) -> dict[pd.Timestamp, tuple[str, ...]]:
    """Those of a user's series that are fitted apart until the next refit of all, by their day.

    Since the last one, which took in `fitted`, they have grown long enough or ended a pause.
    """
    target, today, shared = feed.target, known.cutoff.day, refit_day(feed, model, known.cutoff)
    if target.begins is None or shared == today:
        return {}
    resumed = resumptions(known.with_pauses) if known.with_pauses else {}
    days: dict[pd.Timestamp, tuple[str, ...]] = {}
    for location in locations:
        day = min(target.observed.due(resumed[location]), today) if location in resumed else shared
        if location in fitted and day <= shared:
            continue
        if location not in fitted:
            begins = known.history.values[location].first_valid_index()
            day = max(day, shared, _early_refit(target, model, begins, today))
            # Its past may have come later than the calendar says, as a new column's does.
            if _length(feed, location, day) < model.min_history(target.frequency):
                day = today
        if day > shared:
            days[day] = (*days.get(day, ()), location)
    return days


def _length(feed: Feed, location: str, day: pd.Timestamp) -> int:
    try:
        return int(feed.observed(day)[location].count())
    except NoData:
        return 0


def _early_refit(
    target: Target, model: Model, begins: pd.Timestamp, day: pd.Timestamp
) -> pd.Timestamp:
    """A series is first fitted once it is long enough, and again each time it has grown by half.

    That stops when the calendar's own refits come sooner.
    """
    frequency, years = target.frequency, model.refit_years(target.frequency, target.kind)
    periods = _early_refit_periods(frequency, begins, model.min_history(frequency), years)
    # While it is too short, the model declines today's, and names its true length.
    return next((due for due in map(target.observed.due, periods) if due <= day), day)


@lru_cache(maxsize=1000)
def _early_refit_periods(
    frequency: Frequency, begins: pd.Timestamp, shortest: int, years: int
) -> list[pd.Timestamp]:
    """The last period of the series at each early refit, newest first."""
    lengths = [shortest]
    while (step := math.ceil(lengths[-1] / 2)) < years * frequency.per_year:
        lengths.append(lengths[-1] + step)
    return [frequency.shift(begins, length - 1) for length in reversed(lengths)]


def training_key(feed: Feed, model: Model, cutoff: Cutoff) -> str:
    """Equal for cutoffs that share a fit."""
    day = refit_day(feed, model, cutoff)
    if day == cutoff.day:
        return cutoff.digest
    return repr(
        (str(day), [vintages.digest(day) for vintages in feed.tables.values()], cutoff.drivers)
    )


def training_history(feed: Feed, model: Model, cutoff: Cutoff) -> History:
    """Only drivers that the cutoff has, so that a fit never needs one that has since gone."""
    day = refit_day(feed, model, cutoff)
    return history_for(feed, model, feed.information_set(day, only_drivers=cutoff.drivers))


def seen_by(model: Model, known: InformationSet) -> InformationSet:
    """A naive forecast is the yardstick, so no rule of the price improves it."""
    return known.as_published if model.id in NAIVE_MODELS else known


def history_for(feed: Feed, model: Model, known: InformationSet) -> History:
    """The history as this model takes it: with or without pauses, and as far ahead as it goes."""
    known = seen_by(model, known)
    history = known.with_pauses if model.skips_pauses and known.with_pauses else known.history
    as_it_is = model.any_horizon or history.horizon == feed.target.horizon
    return history if as_it_is else replace(history, horizon=feed.target.horizon)
