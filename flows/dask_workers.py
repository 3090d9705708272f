"""Model tasks on Dask. The scheduler itself gives a lost worker's tasks to the others."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from distributed import Client, KilledWorker, LocalCluster
from prefect import Task
from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner
from prefect_dask import DaskTaskRunner

from fuelcast.errors import FuelcastError
from fuelcast.evaluation.versions import code_version
from fuelcast.flows.processes import deaf_to_ctrl_c
from fuelcast.flows.workers import KEPT_DYING, Calls, Workers

_POLL_SECONDS = 5


class DaskWorkers(Workers):
    _client: Client

    def _start(self) -> TaskRunner[Any]:
        local = self._settings.dask == "local"
        runner = DaskTaskRunner(
            address=self._local_cluster() if local else self._settings.dask,
            client_kwargs={"timeout": self._settings.dask_timeout_seconds},
        )
        try:
            self._client = self._resources.enter_context(runner).client
        except (OSError, ValueError):
            raise self._failure("does not answer") from None
        self._await_a_worker()
        # Results are cached under this version, so they must come from the same code.
        theirs = self._client.run(code_version, on_error="return")
        if strangers := [
            w for w, v in theirs.items() if isinstance(v, str) and v != code_version()
        ]:
            raise self._failure(
                f"has workers with another version of fuelcast or its libraries ({strangers[0]})"
            )
        return runner

    def _local_cluster(self) -> str:
        with deaf_to_ctrl_c():
            cluster = LocalCluster(
                n_workers=self._settings.workers,
                # Models limit their libraries' threads, which is a setting of the whole process.
                threads_per_worker=1,
                memory_limit=0,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
        return self._resources.enter_context(cluster).scheduler_address

    def _results(self, task: Task[..., Any], calls: Calls) -> Iterator[Any]:
        try:
            yield from map(self._result, self._submit(task, calls))
        except KilledWorker:
            raise FuelcastError(KEPT_DYING) from None
        except (OSError, CancelledError):
            raise self._failure("stopped answering") from None

    def _result(self, future: PrefectFuture[Any]) -> Any:
        """With no worker left, Dask would wait for ever, and the home would stay locked."""
        while True:
            try:
                return future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                self._await_a_worker()

    def _await_a_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, self._settings.dask_timeout_seconds)
        except TimeoutError:
            raise self._failure("has no worker") from None

    def _failure(self, what: str) -> FuelcastError:
        return FuelcastError(
            f"The Dask scheduler at {self._settings.dask} {what}. Put that right, or unset "
            "FUELCAST_DASK to compute on this machine."
        )
