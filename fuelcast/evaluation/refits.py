"""Which day's snapshot trains a model. Runs and backtests share this calendar."""

import math

import pandas as pd

from fuelcast.models.contract import Model
from fuelcast.models.history import History
from fuelcast.targets.feed import Cutoff, Feed
from fuelcast.targets.types import Target


def refit_day(feed: Feed, model: Model, cutoff: Cutoff) -> pd.Timestamp:
    years = model.refit_years(feed.target.frequency, feed.target.kind)
    if not years:
        return cutoff.day
    scheduled = pd.Timestamp(cutoff.issue_date.year - cutoff.issue_date.year % years, 1, 1)
    if feed.target.begins is None:
        return scheduled
    return max(scheduled, _early_refit(feed.target, model, years, cutoff.day))


def _early_refit(target: Target, model: Model, years: int, day: pd.Timestamp) -> pd.Timestamp:
    """A table is first fitted once it is long enough, and again each time it has grown by half.

    That stops when the calendar's own refits come sooner.
    """
    frequency = target.frequency
    # While the table is too short, the model declines today's, and names its true length.
    length, latest = model.min_history(frequency), day
    while (reached := target.observed.due(frequency.shift(target.begins, length - 1))) <= day:
        latest, step = reached, math.ceil(length / 2)
        if step >= years * frequency.per_year:
            break
        length += step
    return latest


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
    return feed.information_set(refit_day(feed, model, cutoff), only_drivers=cutoff.drivers).history
