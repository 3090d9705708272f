"""A job is one model's work at some cutoffs. Every command runs its models as such jobs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fuelcast.evaluation.record import Record
from fuelcast.evaluation.refits import training_key
from fuelcast.evaluation.replay import NoResult, replay, select, train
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
    # By `training_key`.
    known_fits: dict[str, Fitted | NoResult]
    # Whether the last cutoff is the forecast to publish.
    live: bool = False


@dataclass(frozen=True)
class JobResult:
    record: Record
    # Of a live job: what its model selected and learnt is published too.
    fit: Fitted | NoResult | None = None


def _at_once(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


def run_job(job: Job, step: StepRunner = _at_once) -> JobResult:
    """Select and train if the job is live, then forecast at each cutoff.

    A model that declines or raises costs only its own forecasts: the result says why.
    """
    feed, model, fits, fit = job.feed, job.model, job.known_fits, None
    if job.live:
        today = job.cutoffs[-1]
        key = training_key(feed, model, today)
        if (fit := fits.get(key)) is None:
            fit = selection = step("select", select, feed, model, today)
            if not isinstance(selection, NoResult):
                fit = step("train", train, feed, model, today, selection)
        fits = fits | {key: fit}
    record = step("forecast" if job.live else "backtest", replay, feed, model, job.cutoffs, fits)
    return JobResult(record, fit)
