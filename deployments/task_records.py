"""Let an embedded server write its tasks' records before it is stopped."""

import os
import time
from datetime import datetime
from typing import Any

import requests

_DRAIN_SECONDS = 20

_UNFINISHED = ["PENDING", "RUNNING"]


def save_task_records(since: datetime) -> None:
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
