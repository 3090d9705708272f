"""Give the weekly and monthly deployments a schedule for each day on which a target is issued."""

from collections.abc import Iterable
from dataclasses import replace

from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.schedules import CronSchedule

from fuelcast.definitions.issue_days import FIRST_THURSDAY, THURSDAY, IssueDays
from fuelcast.deployments.prefect_file import Deployment

# By flow, the day that a schedule serves if its parameters name none.
_USUAL_DAYS = {"weekly": THURSDAY, "monthly": FIRST_THURSDAY}
_USUAL_TIME = "0 16"


def with_issue_days(deployment: Deployment, issue_days: Iterable[IssueDays]) -> Deployment:
    """Give each issue day a schedule that publishes its targets, at the first one's time."""
    usual = _USUAL_DAYS.get(deployment.flow.name)
    if usual is None or not deployment.schedules:
        return deployment
    schedules = [
        one.model_copy(update={"parameters": {"issued": str(usual)} | (one.parameters or {})})
        for one in deployment.schedules
    ]
    served = {one.parameters["issued"] for one in schedules}
    for days in dict.fromkeys(issue_days):
        if (days.week is None) == (usual.week is None) and str(days) not in served:
            schedules.append(_moved(schedules[0], days))
    return replace(deployment, schedules=schedules)


def _moved(model: DeploymentScheduleCreate, days: IssueDays) -> DeploymentScheduleCreate:
    fields = getattr(model.schedule, "cron", "").split()
    time = " ".join(fields[:2]) if len(fields) == 5 else _USUAL_TIME
    cron = CronSchedule(
        cron=f"{time} {days.cron_days}",
        timezone=getattr(model.schedule, "timezone", None),
        day_or=False,
    )
    parameters = model.parameters | {"issued": str(days)}
    slug = f"issued-{str(days).replace(' ', '-')}"
    return model.model_copy(update={"schedule": cron, "slug": slug, "parameters": parameters})
