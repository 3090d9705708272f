"""Failures that the command line reports as a message and an exit code, not a traceback."""


class FuelcastError(Exception):
    """The work failed. The message names the cause and the remedy."""

    exit_code = 1


class UsageError(FuelcastError):
    """Wrong usage or unreadable input."""

    exit_code = 2
