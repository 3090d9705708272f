"""Let an embedded server write its tasks' records before it is stopped."""

import os
import time

import requests

_DRAIN_SECONDS = 20
_ENDED = ["COMPLETED", "FAILED", "CANCELLED", "CRASHED"]


def save_task_records(wait: bool) -> None:
    """Send the tasks' queued reports and, with `wait`, see that the server has written them."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    from fuelcast.tasks.decorator import NEWEST_RUNS

    EventsWorker.drain_all(timeout=_DRAIN_SECONDS)
    APILogWorker.drain_all(timeout=_DRAIN_SECONDS)
    ids, deadline = set(NEWEST_RUNS), time.monotonic() + _DRAIN_SECONDS
    while wait and ids and _count_ended(ids) < len(ids) and time.monotonic() < deadline:
        time.sleep(0.05)


def _count_ended(ids: set[str]) -> int:
    wanted = {"id": {"any_": list(ids)}, "state": {"type": {"any_": _ENDED}}}
    address = f"{os.environ['PREFECT_API_URL']}/task_runs/count"
    return int(requests.post(address, json={"task_runs": wanted}, timeout=_DRAIN_SECONDS).text)
