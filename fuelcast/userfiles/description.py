"""Say what a finished table holds, and warn of zeros that probably mean no value."""

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency
from fuelcast.common.phrases import counted
from fuelcast.userfiles.names import listed, quoted
from fuelcast.userfiles.notes import Notes
from fuelcast.userfiles.observations import Observations
from fuelcast.userfiles.options import ReadOptions

_FAR_FROM_ZERO = 0.25  # of a series' median


def describe(
    frequency: Frequency, values: pd.DataFrame, options: ReadOptions, notes: Notes
) -> None:
    """Add the notes on the calendar, series and gaps. `values` has the names that people read."""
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


def warn_of_zeros(frequency: Frequency, seen: Observations, names: list[str], notes: Notes) -> None:
    """Warn of zeros that end a series, or that begin one which is otherwise far from zero."""
    ending, beginning = {}, []
    starts = np.flatnonzero(seen.steps < 0)
    for start, values in zip(starts, np.split(seen.values, starts[1:]), strict=True):
        others = np.flatnonzero(values)
        if seen.series[start] >= seen.targets or len(others) in (0, len(values)):
            continue
        name, runs = names[seen.series[start]], np.diff(others, append=len(values)) - 1
        # Where summers are zero every year, only a longer run than before is suspect.
        if runs[-1] > runs[:-1].max(initial=0):
            ending[name] = pd.Timestamp(seen.days[start + others[-1] + 1])
        elif others[0] and values[others].min() > _FAR_FROM_ZERO * np.median(values[others]):
            beginning.append(name)
    remedy = "If zero means no value, add --missing 0"
    if ending:
        since = frequency.label(min(ending.values()))
        notes.warn(f"Zeros end {listed(ending)}, from {since}, and are taken as data. {remedy}")
    if beginning:
        notes.warn(f"Zeros begin {listed(beginning)}, and are taken as data. {remedy}")
