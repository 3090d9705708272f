"""Run jobs on Dask. The scheduler itself gives a lost worker's jobs to the others."""

import logging
from concurrent.futures import CancelledError, Executor, Future, wait
from functools import cached_property

import dask
from distributed import Client, KilledWorker, LocalCluster

from fuelcast.common.processes import deaf_to_ctrl_c
from fuelcast.common.progress import stderr
from fuelcast.engine.keys import MODEL_CODE, key_of
from fuelcast.engine.workers import KEPT_DYING, Result, Workers, WorkersLost

_POLL_SECONDS = 5
# A job carries its data, since workers share no disk; Dask would warn of each.
_LARGE_JOBS = {"distributed.admin.large-graph-warning-threshold": "100GB"}


class DaskWorkers(Workers):
    def count(self) -> int:
        self.running()
        return max(sum(self._client.nthreads().values()), 1)

    def start(self) -> Executor:
        return self._client.get_executor(pure=False)

    def result(self, future: Future[Result]) -> Result:
        try:
            # With no worker left, Dask would wait for ever, and the home would stay locked.
            while not wait([future], _POLL_SECONDS).done:
                self._await_a_worker(self._client)
            return future.result()
        except KilledWorker:
            raise WorkersLost(KEPT_DYING) from None
        except (OSError, CancelledError):
            raise self._failure("stopped answering") from None

    def stop(self, executor: Executor, failed: bool) -> None:
        executor.shutdown(wait=False)

    @cached_property
    def _client(self) -> Client:
        self.resources.enter_context(dask.config.set(_LARGE_JOBS))
        address = self._local_cluster() if self.settings.dask == "local" else self.settings.dask
        try:
            client = Client(
                address, timeout=self.settings.dask_timeout_seconds, set_as_default=False
            )
        except (OSError, ValueError):
            raise self._failure("does not answer") from None
        self.resources.callback(client.close)
        self._await_a_worker(client)
        # Results are cached under this key, so they must come from the same code.
        for worker, key in client.run(key_of, MODEL_CODE, on_error="return").items():
            if key != key_of(MODEL_CODE):
                raise self._failure(
                    f"has workers with another version of fuelcast or its libraries ({worker})"
                )
        stderr.print(f"Computing on Dask, at {address}.")
        return client

    def _local_cluster(self) -> str:
        with deaf_to_ctrl_c():
            cluster = LocalCluster(
                n_workers=self.settings.workers,
                # Models limit their libraries' threads, which is a setting of the whole process.
                threads_per_worker=1,
                memory_limit=0,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
        return self.resources.enter_context(cluster).scheduler_address

    def _await_a_worker(self, client: Client) -> None:
        try:
            client.wait_for_workers(1, self.settings.dask_timeout_seconds)
        except TimeoutError:
            raise self._failure("has no worker") from None

    def _failure(self, what: str) -> WorkersLost:
        return WorkersLost(
            f"The Dask scheduler at {self.settings.dask} {what}. Put that right, or unset "
            "FUELCAST_DASK to compute on this machine."
        )
