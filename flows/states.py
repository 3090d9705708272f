"""How a flow ends in Prefect's records."""

from collections.abc import Sequence
from typing import TypeVar, cast

from prefect.states import Completed

Result = TypeVar("Result")

PARTIAL = "Partial"


def ending(result: Result, problems: Sequence[str]) -> Result:
    """What a flow returns. With problems, its state is named Partial, though of type Completed.

    Either way the flow's caller gets `result`.
    """
    if not problems:
        return result
    return cast(Result, Completed(name=PARTIAL, message=" ".join(problems)[:2000], data=result))
