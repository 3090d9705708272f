"""A Prefect server that lasts for one command and needs no set-up.

Enter `prefect_api` before importing Prefect, which reads its settings on import. The server then
starts while this process is still importing.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from typing import Any

import requests

from fuelcast.errors import FuelcastError
from fuelcast.home import Home

_START_SECONDS = 300
_DRAIN_SECONDS = 20
_UNFINISHED = ["PENDING", "RUNNING"]
_QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    # Failures reach the user as messages; Prefect's tracebacks go to its own records only.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}
_EMBEDDED = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": "false",
}


@contextmanager
def prefect_api(home: Home) -> Iterator[None]:
    """Use the user's server if PREFECT_API_URL is set, else run one on loopback."""
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)
    if os.environ.get("PREFECT_API_URL"):
        yield
        return
    folder = home.path / "prefect" / "embedded"
    os.environ.update(_EMBEDDED, PREFECT_HOME=str(folder))
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = f"{direct},127.0.0.1" if direct else "127.0.0.1"
    # The lock also keeps a second command from opening the same database.
    with home.writing():
        started, server = datetime.now(UTC), _started(folder)
        try:
            yield
        finally:
            with suppress(OSError, ValueError):
                _save_task_records(started)
            _stop(server)


def _started(folder: Path) -> subprocess.Popen[str]:
    folder.mkdir(parents=True, exist_ok=True)
    server = _launch(folder)
    import_module("fuelcast.flows.forecasting")
    if _answers():
        return server
    _stop(server)
    raise FuelcastError(f"The embedded Prefect server did not start. See {folder / 'server.log'}.")


def _launch(folder: Path) -> subprocess.Popen[str]:
    with (folder / "server.log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "fuelcast.deployments.server_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            start_new_session=True,
        )
    assert server.stdout is not None
    os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{server.stdout.readline().strip()}/api"
    return server


def _answers() -> bool:
    """The port is open from the start, so one request waits until the server is ready or dead."""
    try:
        return requests.get(f"{os.environ['PREFECT_API_URL']}/health", timeout=_START_SECONDS).ok
    except OSError:
        return False


def _save_task_records(since: datetime) -> None:
    """Tasks report through queues, on both sides. Wait until the server has written them all."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=_DRAIN_SECONDS)
    APILogWorker.drain_all(timeout=_DRAIN_SECONDS)
    deadline, before = time.monotonic() + _DRAIN_SECONDS, None
    while time.monotonic() < deadline:
        counts = [_count_task_runs(since, states) for states in (_UNFINISHED, None)]
        if counts == before and not counts[0]:
            return
        before = counts
        time.sleep(0.25)


def _count_task_runs(since: datetime, states: list[str] | None) -> int:
    wanted: dict[str, Any] = {"expected_start_time": {"after_": since.isoformat()}}
    if states:
        wanted["state"] = {"type": {"any_": states}}
    address = f"{os.environ['PREFECT_API_URL']}/task_runs/count"
    return int(requests.post(address, json={"task_runs": wanted}, timeout=_DRAIN_SECONDS).text)


def _stop(server: subprocess.Popen[str]) -> None:
    try:
        server.communicate(timeout=30)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()
