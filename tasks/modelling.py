"""Tasks that plan, run and combine the models. Each waits for a worker to do its work."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from fuelcast.engine.forecast_array import ForecastArray, NoResult
from fuelcast.engine.jobs import Job, JobResult
from fuelcast.engine.plan import Plan, live_plan
from fuelcast.engine.workers import Workers
from fuelcast.releases.assembly import RunContext, assemble
from fuelcast.releases.parts import Part
from fuelcast.targets.feed import Feed
from fuelcast.tasks.decorator import step


class ModelError(Exception):
    """A model raised. It fails the task, and carries what the task made all the same."""

    def __init__(self, reason: str, traceback: str, result: Any = None) -> None:
        super().__init__(reason)
        self.add_note(f"In the worker:\n{traceback}")
        self.result = result


@step("models", "run {job.names} for {job.feed.target.id}")
def run_job(job: Job, workers: Workers) -> JobResult:
    """Run a job. Today's forecast gets a task for each step: select, train and forecast."""

    def as_task(name: str, work: Callable[[], Any]) -> Any:
        try:
            return _STEPS[name](job.names, job.feed.target.id, lambda: workers.run(work))
        except ModelError as error:
            return error.result

    result = job(as_task) if job.live else workers.run(job)
    for forecasts in result.values():
        _raise_if_failed(forecasts, result)
    return result


def _run_step(model: str, target: str, work: Callable[[], Any]) -> Any:
    outcome = work()
    _raise_if_failed(outcome, outcome)
    return outcome


_STEPS = {
    "select": step("select", "select {model} for {target}")(_run_step),
    "train": step("train", "train {model} for {target}")(_run_step),
    "forecast": step("forecast", "forecast {target} with {model}")(_run_step),
}


def _raise_if_failed(outcome: Any, result: Any) -> None:
    if isinstance(outcome, NoResult) and outcome.failed:
        raise ModelError(outcome.reason, outcome.traceback, result)
    if isinstance(outcome, ForecastArray) and outcome.failures:
        raise ModelError(outcome.failures[max(outcome.failures)], outcome.traceback, result)


@step("plan", "plan {feed.target.id}")
def plan_forecasts(feed: Feed, day: pd.Timestamp, workers: Workers) -> Plan:
    return workers.run(partial(live_plan, feed, day, only=workers.settings.models))


@step("combine-and-score", "combine and score {plan.feed.target.id}")
def combine_and_score(
    plan: Plan, forecasts: Mapping[str, ForecastArray], context: RunContext, workers: Workers
) -> Part:
    return workers.run(partial(assemble, plan, forecasts, context))
