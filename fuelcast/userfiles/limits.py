"""How much a user's table may hold. Each limit is checked before the work that it bounds."""

from dataclasses import dataclass

from fuelcast.common.errors import UsageError


@dataclass(frozen=True)
class Limit:
    most: int
    what: str
    remedy: str = "Split the table, or leave out what need not be forecast."
    options: tuple[str, ...] = ()

    def check(self, count: int) -> None:
        if count > self.most:
            raise UsageError(
                f"Too many {self.what}: {count:,}, and the limit is {self.most:,}. {self.remedy}",
                options=self.options,
            )


FILE_BYTES = Limit(100_000_000, "bytes in the file")
UNPACKED_BYTES = Limit(400_000_000, "bytes in the unpacked file")
ROWS = Limit(3_000_000, "rows")
COLUMNS = Limit(20_000, "columns")
CELLS = Limit(
    15_000_000, "cells (rows times columns)", "Delete stray cells far from the table, or split it."
)
SERIES = Limit(
    5_000, "series", "Choose some with --series, or check --id-column.", ("series", "id_column")
)
PERIODS = Limit(10_000, "periods from the first date to the last", "Look for a mistyped year.")


def check_shape(rows: int, columns: int) -> None:
    ROWS.check(rows)
    COLUMNS.check(columns)
    CELLS.check(rows * columns)
