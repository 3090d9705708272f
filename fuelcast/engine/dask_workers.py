"""Workers on Dask. The scheduler itself gives a lost worker's calls to the others."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import ExitStack
from functools import partial
from typing import Any

import dask
from distributed import Client, KilledWorker, LocalCluster

from fuelcast.common.processes import deaf_to_ctrl_c
from fuelcast.common.progress import stderr
from fuelcast.common.settings import Settings
from fuelcast.engine.versions import code_version
from fuelcast.engine.workers import KEPT_DYING, Result, Workers, WorkersLost

_POLL_SECONDS = 5
# A job carries its data, since workers share no disk; Dask would warn of each.
_LARGE_JOBS = {"distributed.admin.large-graph-warning-threshold": "100GB"}


class DaskWorkers(Workers):
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._resources, self._starting = ExitStack(), threading.Lock()
        self._client: Client | WorkersLost | None = None

    @property
    def slots(self) -> int:
        return max(sum(self._connected().nthreads().values()), 1)

    def call(
        self, function: Callable[..., Result], *arguments: Any, tensorflow: bool = False
    ) -> Result:
        client = self._connected()
        try:
            future = client.submit(partial(function, *arguments), pure=False)
            # With no worker left, Dask would wait for ever, and the home would stay locked.
            while True:
                try:
                    return future.result(timeout=_POLL_SECONDS)
                except TimeoutError:
                    self._await_a_worker(client)
        except KilledWorker:
            raise WorkersLost(KEPT_DYING) from None
        except (OSError, CancelledError):
            raise self._failure("stopped answering") from None

    def close(self, abandon: bool) -> None:
        with self._starting:
            self._client = WorkersLost("The run was stopped.")
            self._resources.close()

    def _connected(self) -> Client:
        with self._starting:
            if self._client is None:
                try:
                    self._client = self._connect()
                except WorkersLost as error:
                    self._client = error
            if isinstance(self._client, WorkersLost):
                raise self._client
            return self._client

    def _connect(self) -> Client:
        self._resources.enter_context(dask.config.set(_LARGE_JOBS))
        local = self._settings.dask == "local"
        address = self._local_cluster() if local else self._settings.dask
        try:
            client = Client(
                address, timeout=self._settings.dask_timeout_seconds, set_as_default=False
            )
        except (OSError, ValueError):
            raise self._failure("does not answer") from None
        self._resources.callback(client.close)
        self._await_a_worker(client)
        # Results are cached under this version, so they must come from the same code.
        theirs = client.run(code_version, on_error="return")
        if strangers := [
            w for w, v in theirs.items() if isinstance(v, str) and v != code_version()
        ]:
            raise self._failure(
                f"has workers with another version of fuelcast or its libraries ({strangers[0]})"
            )
        stderr.print(f"Computing on Dask, at {address}.")
        return client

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

    def _await_a_worker(self, client: Client) -> None:
        try:
            client.wait_for_workers(1, self._settings.dask_timeout_seconds)
        except TimeoutError:
            raise self._failure("has no worker") from None

    def _failure(self, what: str) -> WorkersLost:
        return WorkersLost(
            f"The Dask scheduler at {self._settings.dask} {what}. Put that right, or unset "
            "FUELCAST_DASK to compute on this machine."
        )
