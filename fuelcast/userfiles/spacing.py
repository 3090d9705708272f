"""Tell a frequency from the gaps between dates, and number the periods of a calendar."""

import numpy as np

from fuelcast.periods import Frequency

# The usual gap in days, wide enough for weekends, holidays and months of any length.
_GAPS = {
    Frequency.DAILY: (1, 2),
    Frequency.WEEKLY: (6, 8),
    Frequency.MONTHLY: (27, 35),
    Frequency.QUARTERLY: (85, 98),
    Frequency.ANNUAL: (350, 380),
}
_LEAST_COVERAGE = 0.5
_EPOCH_WEEKDAY = 3  # 1970-01-01 was a Thursday


def usual_gap(days: np.ndarray, series: np.ndarray | None = None) -> int:
    """The median number of days from one date of a series to its next; 0 if there is no next."""
    series = np.zeros(len(days), int) if series is None else series
    order = np.lexsort((days, series))
    gaps = np.diff(days[order]).astype(int)[np.diff(series[order]) == 0]
    gaps = gaps[gaps > 0]
    return int(np.quantile(gaps, 0.5, method="lower")) if len(gaps) else 0


def frequency_of(gap: int) -> Frequency | None:
    return next((name for name, (least, most) in _GAPS.items() if least <= gap <= most), None)


def regular_frequency(days: np.ndarray) -> Frequency | None:
    """The frequency whose calendar these dates mostly fill, if there is one."""
    days = np.unique(days)
    frequency = frequency_of(usual_gap(days))
    if frequency is None:
        return None
    periods = np.ptp(days.astype(int)) / 365.25 * frequency.per_year + 1
    return frequency if len(days) >= _LEAST_COVERAGE * periods else None


def weekdays(days: np.ndarray) -> np.ndarray:
    """Monday is 0."""
    return (days.astype(int) + _EPOCH_WEEKDAY) % 7


def periods_of(days: np.ndarray, frequency: Frequency) -> np.ndarray:
    """The day that names each date's period: in a week, the nearest on the commonest weekday."""
    if frequency is Frequency.DAILY:
        return days
    if frequency is Frequency.WEEKLY:
        usual = np.bincount(weekdays(days)).argmax()
        return days + (usual - weekdays(days) + 3) % 7 - 3
    months = days.astype("datetime64[M]")
    return (months - months.astype(int) % frequency.months).astype("datetime64[D]")
