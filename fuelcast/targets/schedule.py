"""The past days on which a target would have been forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.targets.feed import Cutoff, Feed
from fuelcast.targets.types import Target


@dataclass(frozen=True)
class PastCutoffs:
    cutoffs: list[Cutoff]
    # Cutoffs by locations: whether the location's origin is new there, and so is forecast.
    fresh: np.ndarray


def past_cutoffs(
    feed: Feed,
    first_origin: pd.Timestamp,
    last_origin: pd.Timestamp,
    as_of: pd.Timestamp,
    delay: int = 0,
) -> PastCutoffs:
    """A cutoff for each origin, on the first issue day after it was out, or `delay` later."""
    target = feed.target
    first_origin = max(first_origin, feed.observed(as_of).index[0])
    reachable = np.minimum(feed.origins(as_of), last_origin.to_datetime64())
    seen = np.full(len(target.locations), np.datetime64("1677-12-01", "ns"))
    cutoffs, fresh = [], []
    # Starting early gives the first cutoff the same predecessor as in any longer schedule.
    days = target.schedule(target.frequency.shift(first_origin, -1), as_of)
    for day, delayed in zip(days, days[delay:], strict=False):
        origins = feed.origins(day)
        new = origins > seen
        seen = np.where(new, origins, seen)
        if new.any() and np.nanmax(origins) >= first_origin:
            cutoffs.append(feed.information_set(delayed).cutoff)
            fresh.append(new)
        if not (seen < reachable).any():
            break
    return PastCutoffs(cutoffs, np.array(fresh, dtype=bool).reshape(len(cutoffs), len(seen)))


def days_late(target: Target, cutoff: Cutoff) -> int:
    """How many issue days have passed since the origin was due, which only years have several of.

    A forecast made late in a year knows much of it, so it learns from past ones made as late.
    """
    due = target.observed.due
    next_due = due(target.frequency.shift(cutoff.origin, 1))
    until = min(cutoff.issue_date + pd.Timedelta(days=6), next_due - pd.Timedelta(days=1))
    return max(len(target.schedule(due(cutoff.origin), until)) - 1, 0)
