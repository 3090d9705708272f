"""The yearly cycle as Fourier terms: sin(2πk·t) and cos(2πk·t), with t in years."""

import numpy as np

from fuelcast.common.periods import DAYS_A_YEAR, Frequency, Periods, day_numbers, month_numbers

# With fewer years, the cycle cannot be told from a series' other moves.
_FEWEST_YEARS = 1.4


def season_terms(frequency: Frequency, periods: int, harmonics: int) -> int:
    """How many Fourier terms so many periods can bear, up to `harmonics` pairs."""
    if periods < _FEWEST_YEARS * frequency.per_year:
        return 0
    return min(2 * harmonics, frequency.per_year - 1)


def fourier(periods: Periods, frequency: Frequency, terms: int) -> np.ndarray:
    """Periods by terms: the cosine and the sine of one cycle a year, then of two, and so on."""
    years = month_numbers(periods) / 12 if frequency.months else day_numbers(periods) / DAYS_A_YEAR
    cycles, is_sine = np.divmod(np.arange(terms), 2)
    return np.cos(2 * np.pi * np.outer(years % 1, cycles + 1) - is_sine * np.pi / 2)
