"""Where model tasks run, and how a batch of them is awaited."""

import multiprocessing
import os
import threading
from collections.abc import Iterator, Sequence
from typing import Any

from prefect import Task
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner
from prefect.utilities.annotations import quote

from fuelcast.progress import with_progress
from fuelcast.settings import Settings


def model_runner(settings: Settings) -> TaskRunner[Any]:
    return ProcessPoolTaskRunner(max_workers=settings.workers, initializer=_end_with_parent)


def run_all(
    runner: TaskRunner[Any], task: Task[..., Any], calls: Sequence[dict[str, Any]], description: str
) -> Iterator[Any]:
    """Submit every call, then yield the results in order."""
    # Quoted, since Prefect would otherwise walk through every array in search of futures.
    futures = [runner.submit(task, {k: quote(v) for k, v in call.items()}) for call in calls]
    for future in with_progress(futures, description) if futures else ():
        yield future.result()


def _end_with_parent() -> None:
    """A killed run must not leave workers behind."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
