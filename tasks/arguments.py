"""Hand a large value to a task."""

from typing import TypeVar, cast

from prefect.utilities.annotations import quote

T = TypeVar("T")


def whole(value: T) -> T:
    """Keep Prefect from walking through it in search of futures. The task gets the value itself."""
    return cast(T, quote(value))
