"""The deployments, read from a prefect.yaml, so that `serve` and work pools share one list."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from prefect import Flow
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.schedules import construct_schedule
from prefect.exceptions import PrefectException
from prefect.flows import load_flow_from_entrypoint

from fuelcast.common.errors import UsageError

SHIPPED = Path(__file__).with_name("prefect.yaml")
_FAULTS = (yaml.YAMLError, PrefectException, ImportError, AttributeError, TypeError, ValueError)


@dataclass(frozen=True)
class Deployment:
    flow: Flow[..., Any]
    name: str
    description: str | None
    tags: list[str]
    parameters: dict[str, Any]
    schedules: list[DeploymentScheduleCreate]


def read_deployments(file: Path = SHIPPED) -> list[Deployment]:
    try:
        return [_deployment(entry) for entry in yaml.safe_load(file.read_bytes())["deployments"]]
    except (KeyError, *_FAULTS) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise UsageError(
            f"{file} does not define deployments ({cause}). Start from a copy of {SHIPPED}."
        ) from None


def _deployment(entry: dict[str, Any]) -> Deployment:
    return Deployment(
        load_flow_from_entrypoint(entry["entrypoint"]),
        entry["name"],
        entry.get("description"),
        entry.get("tags") or [],
        entry.get("parameters") or {},
        [_schedule(**schedule) for schedule in entry.get("schedules") or []],
    )


def _schedule(**entry: Any) -> DeploymentScheduleCreate:
    """Make a schedule. With `active` left out, one that was paused in the UI stays paused."""
    options = {key: entry.pop(key) for key in ("slug", "active", "parameters") if key in entry}
    day_or = entry.pop("day_or", None)
    schedule = construct_schedule(**entry)
    if day_or is not None:
        schedule = schedule.model_copy(update={"day_or": day_or})
    return DeploymentScheduleCreate(schedule=schedule, **options)
