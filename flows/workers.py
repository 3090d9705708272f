"""Where model tasks run, and how a batch of them is awaited."""

import multiprocessing
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, closing
from typing import Any

from prefect import Task
from prefect.futures import PrefectFuture
from prefect.task_runners import ProcessPoolTaskRunner, TaskRunner

from fuelcast.errors import FuelcastError
from fuelcast.flows.processes import deaf_to_ctrl_c, end_with_parent
from fuelcast.progress import stderr, with_progress
from fuelcast.settings import Settings
from fuelcast.startup import collect_garbage_less
from fuelcast.tasks.arguments import whole

Calls = Sequence[dict[str, Any]]

_ATTEMPTS = 3
# Each submitted call holds a pickled copy of its data until a worker takes it.
_AHEAD = 20
KEPT_DYING = (
    "Worker processes keep being killed, most likely for lack of memory. Use fewer at once "
    "(FUELCAST_WORKERS) or give them more, and run again; finished work is kept."
)


class Workers(ABC):
    """They start with the first call, so a run with nothing to compute starts none."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._resources = ExitStack()
        self._runner: TaskRunner[Any] | None = None

    def run_all(self, task: Task[..., Any], calls: Calls, description: str) -> Iterator[Any]:
        """Yield the calls' results in order."""
        if calls:
            yield from with_progress(self._results(task, calls), description, len(calls))

    def free_memory(self) -> None:  # noqa: B027
        """Let go of what earlier tasks have loaded, where that is cheap."""

    def close(self) -> None:
        self._runner = None
        self._resources.close()

    def _submit(self, task: Task[..., Any], calls: Calls) -> list[PrefectFuture[Any]]:
        runner = self._runner = self._runner or self._start()
        with deaf_to_ctrl_c():
            return [runner.submit(task, {k: whole(v) for k, v in call.items()}) for call in calls]

    @abstractmethod
    def _start(self) -> TaskRunner[Any]: ...

    @abstractmethod
    def _results(self, task: Task[..., Any], calls: Calls) -> Iterator[Any]: ...


class LocalWorkers(Workers):
    def free_memory(self) -> None:
        self.close()

    def _start(self) -> TaskRunner[Any]:
        self._others = set(multiprocessing.active_children())
        pool: Any = ProcessPoolTaskRunner(self._settings.workers, initializer=_start_worker)
        self._resources.enter_context(pool)
        # A worker killed while it holds this queue's lock would block this process's exit.
        pool._subprocess_message_queue.cancel_join_thread()
        return pool

    def _results(self, task: Task[..., Any], calls: Calls) -> Iterator[Any]:
        """One killed worker breaks the whole pool, so a new pool takes over what is left."""
        done = 0
        for _ in range(_ATTEMPTS):
            try:
                waiting = deque(self._submit(task, calls[done : done + _AHEAD]))
                while waiting:
                    yield waiting.popleft().result()
                    done += 1
                    waiting += self._submit(task, calls[done + len(waiting) : done + _AHEAD])
                return
            except BrokenExecutor:
                stderr.print("A worker process was killed; starting new ones.")
                self.close()
            except BaseException:
                self._kill()
                raise
        raise FuelcastError(KEPT_DYING)

    def _kill(self) -> None:
        """Closing the pool would wait for results that nobody wants."""
        for process in set(multiprocessing.active_children()) - self._others:
            process.kill()


def model_workers(settings: Settings) -> closing[Workers]:
    if settings.dask is None:
        return closing(LocalWorkers(settings))
    try:
        from fuelcast.flows.dask_workers import DaskWorkers
    except ModuleNotFoundError as error:
        raise FuelcastError(
            f"FUELCAST_DASK is set, but {error.name} is not installed. "
            "Install fuelcast with its dask extra, or unset it."
        ) from None
    return closing(DaskWorkers(settings))


def _start_worker() -> None:
    collect_garbage_less()
    end_with_parent()
