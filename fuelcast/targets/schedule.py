"""The past occasions on which a target would have been forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuelcast.targets.feed import Feed, NoData, Slot, last_periods


@dataclass(frozen=True)
class Schedule:
    slots: list[Slot]
    # Slots by locations: whether the location's origin is new there, and so is forecast.
    fresh: np.ndarray


def past_schedule(
    feed: Feed, first_origin: pd.Timestamp, last_origin: pd.Timestamp, as_of: pd.Timestamp
) -> Schedule:
    """Each origin once, on the first scheduled day up to `as_of` by which it was published."""
    target = feed.target
    final = feed.observed(as_of)
    first_origin = max(first_origin, final.index[0])
    reachable = np.minimum(last_periods(final), last_origin.to_datetime64())
    seen = np.full(len(target.locations), np.datetime64("1677-12-01", "ns"))
    slots, fresh = [], []
    # Starting early gives the first slot the same predecessor as in any longer schedule.
    for day in target.schedule(target.frequency.shift(first_origin, -1), as_of):
        try:
            origins = last_periods(feed.observed(day))
        except NoData:
            continue
        new = origins > seen
        seen = np.where(new, origins, seen)
        if new.any() and np.nanmax(origins) >= first_origin:
            slots.append(feed.issue(day).slot)
            fresh.append(new)
        if not (seen < reachable).any():
            break
    return Schedule(slots, np.array(fresh, dtype=bool).reshape(len(slots), len(seen)))
