"""How a flow ends in Prefect's records."""

from collections.abc import Sequence
from typing import TypeVar, cast

from prefect.states import Completed

Result = TypeVar("Result")

PARTIAL = "Partial"


def result_or_partial(result: Result, problems: Sequence[str]) -> Result:
    """Give what a flow should return: with problems, a Completed state that is named Partial.

    Either way the flow's caller gets `result`.
    """
    if not problems:
        return result
    return cast(Result, Completed(name=PARTIAL, message=" ".join(problems)[:2000], data=result))
