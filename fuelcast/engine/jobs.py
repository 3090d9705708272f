"""A job is one model's work at some cutoffs. Every command runs its models as such jobs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from fuelcast.engine.forecast_array import ForecastArray
from fuelcast.engine.refits import training_key
from fuelcast.engine.replay import (
    Fits,
    NoResult,
    Replay,
    replay,
    replay_together,
    select,
    train,
)
from fuelcast.models.contract import Fitted, Model
from fuelcast.targets.feed import Cutoff, Feed

# Runs a function of the given arguments as the step of that name.
StepRunner = Callable[..., Any]


@dataclass(frozen=True)
class Job:
    """All that a worker needs; it reads no file."""

    feed: Feed
    model: Model
    # The cutoffs, and their numbers in the plan.
    numbers: list[int]
    cutoffs: list[Cutoff]
    known_fits: Fits
    # Whether the last cutoff is the forecast to publish.
    live: bool = False

    @property
    def needs_tensorflow(self) -> bool:
        return self.model.library == "tensorflow"


@dataclass(frozen=True)
class JobResult:
    record: ForecastArray
    # Of a live job: what its model selected and learnt is published too.
    fit: Fitted | NoResult | None = None


def _at_once(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


def run_jobs(jobs: Sequence[Job]) -> list[JobResult]:
    """Run a group: a live job alone, or the past forecasts of several models of one target."""
    if jobs[0].live:
        return [run_live(job) for job in jobs]
    replays = [Replay(job.feed, job.model, job.cutoffs, job.known_fits) for job in jobs]
    return [JobResult(record) for record in replay_together(jobs[0].feed, replays)]


def run_live(job: Job, step: StepRunner = _at_once) -> JobResult:
    """Select and train for the last cutoff, then forecast at each.

    A model that declines or raises costs only its own forecasts: the result says why.
    """
    feed, model, today = job.feed, job.model, job.cutoffs[-1]
    key = training_key(feed, model, today)
    if (fit := job.known_fits.get(key)) is None:
        fit = selection = step("select", select, feed, model, today)
        if not isinstance(selection, NoResult):
            fit = step("train", train, feed, model, today, selection)
    record = step("forecast", replay, feed, model, job.cutoffs, job.known_fits | {key: fit})
    return JobResult(record, fit)
