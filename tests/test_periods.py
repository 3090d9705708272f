"""The array forms of the period arithmetic, against pandas' own periods and offsets."""

import numpy as np
import pandas as pd
import pytest

from fuelcast.common.periods import Frequency, bounds, dates_of, last_days, shifted, target_dates

PANDAS = dict(zip(Frequency, ("D", "W-MON", "M", "Q", "Y"), strict=True))


def named(periods, frequency):
    """A week is named by its last day, and any other period by its first."""
    return periods.end_time.normalize() if frequency is Frequency.WEEKLY else periods.start_time


@pytest.mark.parametrize("frequency", Frequency)
@pytest.mark.parametrize("start", ["1968-01-01", "2024-01-01"])
def test_arrays_and_single_periods_agree_with_pandas(frequency, start):
    periods = pd.period_range(start, periods=70, freq=PANDAS[frequency])
    names, ends = named(periods, frequency), list(periods.end_time.normalize())
    starts, stops = bounds(names, frequency)
    assert list(dates_of(starts)) == list(periods.start_time)
    assert list(dates_of(stops - 1)) == list(dates_of(last_days(names, frequency))) == ends
    assert [frequency.last_day(name) for name in names] == ends
    for steps in (-13, 0, 5):
        expected = list(named(periods + steps, frequency))
        assert list(dates_of(shifted(names, frequency, steps))) == expected
        assert [frequency.shift(name, steps) for name in names] == expected


def test_a_location_without_an_origin_has_no_target_dates():
    origins = np.array(["2023-10-01", "NaT"], "datetime64[ns]")
    dates = target_dates(origins, Frequency.QUARTERLY, 2)
    assert list(dates_of(dates[0])) == [pd.Timestamp("2024-01-01"), pd.Timestamp("2024-04-01")]
    assert np.isnat(dates[1]).all()
