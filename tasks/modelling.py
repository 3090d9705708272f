"""Tasks that run models. Each hands its work to a worker process, and waits for it."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from fuelcast.common.allocation import release_memory
from fuelcast.engine.forecast_array import ForecastArray
from fuelcast.engine.jobs import Job, JobResult, run_jobs, run_live
from fuelcast.engine.records import Records
from fuelcast.engine.replay import NoResult
from fuelcast.engine.workers import Workers
from fuelcast.releases.assembly import RunContext, scored_part, with_causes
from fuelcast.releases.parts import Part
from fuelcast.tasks.decorator import step

# Limits on a library's threads hold for the whole process, so targets are combined in turn.
_COMBINING = threading.Lock()


class ModelError(Exception):
    """A model raised. It fails the task, and carries what the task made all the same."""

    def __init__(self, reason: str, traceback: str, result: Any = None) -> None:
        super().__init__(reason, traceback, result)
        self.add_note(f"In the worker:\n{traceback}")
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])

    def __repr__(self) -> str:
        """Prefect logs this, which by default would spell out the whole result."""
        return f"ModelError({self.args[0]!r})"


@step("model", "{job.model.id} for {job.feed.target.id}")
def run_model(job: Job, workers: Workers) -> list[JobResult]:
    """Make today's forecast, with a task for each step: select, train and forecast."""

    def as_task(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
        work = partial(workers.call, function, *arguments, tensorflow=job.needs_tensorflow)
        try:
            return _STEPS[name](job.model.id, job.feed.target.id, work)
        except ModelError as error:
            return error.result

    result = run_live(job, as_task)
    return _unless_failed(result.record, [result])


@step("backtest", "backtest {models} on {target}")
def replay_models(models: str, target: str, jobs: list[Job], workers: Workers) -> list[JobResult]:
    """Forecast from past origins."""
    results = workers.call(run_jobs, jobs, tensorflow=jobs[0].needs_tensorflow)
    for result in results:
        _unless_failed(result.record, results)
    return results


def _run_step(model: str, target: str, work: Callable[[], Any]) -> Any:
    outcome = work()
    return _unless_failed(outcome, outcome)


_STEPS = {
    "select": step("select", "select {model} for {target}")(_run_step),
    "train": step("train", "train {model} for {target}")(_run_step),
    "forecast": step("forecast", "forecast {target} with {model}")(_run_step),
}


def _unless_failed(outcome: Any, result: Any) -> Any:
    if isinstance(outcome, NoResult) and outcome.failed:
        raise ModelError(outcome.reason, outcome.traceback, result)
    if isinstance(outcome, ForecastArray) and outcome.failures:
        raise ModelError(outcome.failures[max(outcome.failures)], outcome.traceback, result)
    return result


@step("combine-and-score", "combine and score {records.plan.feed.target.id}")
def combine_and_score(records: Records, context: RunContext, workers: Workers) -> Part:
    with _COMBINING:
        part = scored_part(records.plan, records.by_model, records.fits, context)
        release_memory()
    # The workers have the models' libraries loaded, which this process is spared.
    return with_causes(part, records.plan, records.fits, context, workers)
