"""The settings that every task shares."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def step(
    name: str, run_name: str | None = None
) -> Callable[[Callable[Arguments, Result]], Task[Arguments, Result]]:
    """Prefect's cache cannot see changes in called code, so fuelcast keeps its own instead."""
    return task(name=name, task_run_name=run_name, cache_policy=NO_CACHE, persist_result=False)
