"""The days on which a target is issued: a weekday, or one such as "first thursday"."""

from dataclasses import dataclass

import pandas as pd

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ORDINALS = ("first", "second", "third", "fourth")


@dataclass(frozen=True)
class IssueDays:
    # Monday is 0.
    weekday: int
    # Which of the month's, from 0; None for every week.
    week: int | None = None

    @classmethod
    def parse(cls, text: str) -> "IssueDays":
        match text.lower().split():
            case [day] if day in WEEKDAYS:
                return cls(WEEKDAYS.index(day))
            case [ordinal, day] if ordinal in _ORDINALS and day in WEEKDAYS:
                return cls(WEEKDAYS.index(day), _ORDINALS.index(ordinal))
        raise ValueError(
            f"'{text}' is no day. Write a weekday, as in \"thursday\", or one from "
            '"first thursday" to "fourth thursday"'
        )

    def __str__(self) -> str:
        day = WEEKDAYS[self.weekday]
        return day if self.week is None else f"{_ORDINALS[self.week]} {day}"

    def __call__(self, first: pd.Timestamp, last: pd.Timestamp) -> pd.DatetimeIndex:
        """The issue days from `first` to `last`, inclusive."""
        every_week = f"W-{WEEKDAYS[self.weekday][:3].upper()}"
        days = pd.date_range(first, last, freq=every_week, unit="ns")
        return days if self.week is None else days[(days.day - 1) // 7 == self.week]

    @property
    def cron_days(self) -> str:
        """A cron line's last three fields, where both the date and the weekday must match."""
        dates = "*" if self.week is None else f"{7 * self.week + 1}-{7 * self.week + 7}"
        return f"{dates} * {(self.weekday + 1) % 7}"


THURSDAY, FIRST_THURSDAY = IssueDays(3), IssueDays(3, 0)
