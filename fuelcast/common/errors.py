"""Failures that the command line reports as a message and an exit code, not a traceback."""

from collections.abc import Iterable


class FuelcastError(Exception):
    """Raised for bad input, and for work that failed. The message names the cause and the remedy.

    Parameters
    ----------
    message : str
    options : iterable of str, optional
        The reading options, such as "date_column", that are at fault or would mend the input.

    Examples
    --------
    >>> try:
    ...     fuelcast.forecast("prices.csv", decimal="dot")
    ... except fuelcast.FuelcastError as error:
    ...     print(error)
    --decimal cannot be 'dot'. Use one of: point, comma.
    """

    exit_code = 1

    def __init__(self, message: str = "", *, options: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.options = tuple(options)


class UsageError(FuelcastError):
    """Wrong usage or unreadable input."""

    exit_code = 2
