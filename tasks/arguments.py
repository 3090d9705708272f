"""Hand a large value to a task."""

from typing import TypeVar, cast

from prefect.utilities import annotations

T = TypeVar("T")


def quote(value: T) -> T:
    """Keep Prefect from searching a value for futures: its `quote`, typed as the task gets it."""
    return cast(T, annotations.quote(value))
