"""The settings that every task shares."""

from collections import deque
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import task_run

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# The ids of this process's last task runs to end. Once a server has these, it has all of them.
NEWEST_RUNS: deque[str] = deque(maxlen=100)


def step(
    name: str, run_name: str | None = None
) -> Callable[[Callable[Arguments, Result]], Task[Arguments, Result]]:
    """Declare a task. Prefect's cache cannot see changes in called code, so it is off."""
    declare = task(name=name, task_run_name=run_name, cache_policy=NO_CACHE, persist_result=False)
    return lambda function: declare(_noting_runs(function))


def _noting_runs(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(function)
    def run(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        try:
            return function(*arguments, **options)
        finally:
            NEWEST_RUNS.append(task_run.id)

    return run
