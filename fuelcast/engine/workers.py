"""Where models run: in this process, in a pool of local ones, or on Dask."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, TypeVar

from fuelcast.common.allocation import release_memory, tune_allocator
from fuelcast.common.errors import FuelcastError
from fuelcast.common.processes import deaf_to_ctrl_c, end_with_process
from fuelcast.common.progress import stderr
from fuelcast.common.settings import Settings
from fuelcast.common.startup import collect_garbage_less

Result = TypeVar("Result")

_ATTEMPTS = 3
_IDLE_SECONDS = 300
# A second thread would change the last digits, and the other cores have workers of their own.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# What nearly every line-up of models imports, and takes seconds to.
USUAL_MODULES = ("statsmodels.tsa.statespace.sarimax", "sklearn.linear_model", "scipy.signal")
_PROCESSES: dict[int, Any] = {}
KEPT_DYING = (
    "Worker processes keep being killed, most likely for lack of memory. Use fewer at once "
    "(FUELCAST_WORKERS) or give them more, and run again; finished work is kept."
)


class WorkersLost(FuelcastError):
    """No worker can take the work, which ends the whole run."""


class Workers:
    """Runs functions in this process. Its subclasses send them elsewhere.

    Processes start when first needed, so a run with nothing to compute starts none.
    """

    @property
    def slots(self) -> int:
        """How many calls can run at once."""
        return 1

    def call(
        self, function: Callable[..., Result], *arguments: Any, tensorflow: bool = False
    ) -> Result:
        """Run the function on a worker, and wait for it. Many threads may call at once.

        `tensorflow` says that the function may load that library.
        """
        return function(*arguments)

    def prepare(self, modules: Sequence[str] = (), tensorflow: bool = False) -> None:
        """Have local workers start and import these, while this process does something else."""

    def close(self, abandon: bool) -> None:
        """Let go of the workers; with `abandon`, without waiting for the calls in progress."""


class LocalWorkers(Workers):
    """Loky's processes, which need no `__main__` guard, and stay warm between a program's calls.

    Only the first half load TensorFlow, since each copy costs seconds and half a gigabyte.
    """

    def __init__(self, count: int) -> None:
        self._count, self._abandoned = count, False
        self._idle, self._turn = set(range(count)), threading.Condition()
        self._with_tensorflow, self._awaiting_tensorflow = set(range((count + 1) // 2)), 0

    @property
    def slots(self) -> int:
        return self._count

    def call(
        self, function: Callable[..., Result], *arguments: Any, tensorflow: bool = False
    ) -> Result:
        with self._slot(tensorflow) as slot:
            for _ in range(_ATTEMPTS):
                try:
                    with self._turn, deaf_to_ctrl_c():
                        if self._abandoned:
                            raise WorkersLost("The run was stopped.")
                        future = _process(slot).submit(_then_release, function, *arguments)
                    return future.result()
                except BrokenExecutor:
                    if _PROCESSES.pop(slot, None) and not self._abandoned:
                        stderr.print("A worker process was killed; starting a new one.")
        raise WorkersLost(KEPT_DYING)

    def prepare(self, modules: Sequence[str] = (), tensorflow: bool = False) -> None:
        with self._turn, deaf_to_ctrl_c(), suppress(BrokenExecutor):
            for slot in range(self._count):
                _process(slot).submit(_load, modules, tensorflow and slot in self._with_tensorflow)

    def close(self, abandon: bool) -> None:
        with self._turn:
            self._abandoned = abandon
        # A child of `multiprocessing`, as a scheduled run is, cannot end while workers idle.
        if abandon or multiprocessing.parent_process():
            for slot in range(self._count):
                if process := _PROCESSES.pop(slot, None):
                    process.shutdown(kill_workers=True)

    @contextmanager
    def _slot(self, tensorflow: bool) -> Iterator[int]:
        """Wait for an idle worker. Calls that can use only some workers come first for those."""
        with_tensorflow = self._with_tensorflow

        def usable() -> set[int]:
            if tensorflow:
                return self._idle & with_tensorflow
            return self._idle - with_tensorflow if self._awaiting_tensorflow else self._idle

        with self._turn:
            self._awaiting_tensorflow += tensorflow
            slot = max(self._turn.wait_for(usable))
            self._awaiting_tensorflow -= tensorflow
            self._idle.remove(slot)
            self._turn.notify_all()
        try:
            yield slot
        finally:
            with self._turn:
                self._idle.add(slot)
                self._turn.notify_all()


def _process(slot: int) -> Any:
    """A pool of one, so that a call can choose its worker, and a killed one breaks no other."""
    from joblib.externals.loky import ProcessPoolExecutor

    if slot not in _PROCESSES:
        _PROCESSES[slot] = ProcessPoolExecutor(
            1,
            timeout=_IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=_ONE_THREAD,
        )
    return _PROCESSES[slot]


@contextmanager
def open_workers(settings: Settings, in_process: bool = True) -> Iterator[Workers]:
    """The workers that the settings ask for. With `in_process`, a single one is this process."""
    if settings.dask is not None:
        workers = _on_dask(settings)
    else:
        alone = in_process and settings.workers == 1
        workers = Workers() if alone else LocalWorkers(settings.workers)
    try:
        yield workers
    except BaseException:
        workers.close(abandon=True)
        raise
    workers.close(abandon=False)


def _on_dask(settings: Settings) -> Workers:
    try:
        from fuelcast.engine.dask_workers import DaskWorkers
    except ModuleNotFoundError as error:
        raise FuelcastError(
            f"FUELCAST_DASK is set, but {error.name} is not installed. "
            "Install fuelcast with its dask extra, or unset it."
        ) from None
    return DaskWorkers(settings)


def _load(modules: Sequence[str], tensorflow: bool) -> None:
    for module in ("fuelcast.engine.jobs", *modules):
        import_module(module)
    if tensorflow:
        import_module("fuelcast.models.tensors").tensorflow()


def _then_release(function: Callable[..., Result], *arguments: Any) -> Result:
    result = function(*arguments)
    release_memory()
    return result


def _start_worker(parent: int) -> None:
    from joblib.externals.loky import process_executor

    # Loky takes TensorFlow's size for a leak, and would restart workers to load it again.
    process_executor._MAX_MEMORY_LEAK_SIZE = 4_000_000_000
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_garbage_less()
    tune_allocator()
    end_with_process(parent)
