"""Snapshot, models, ensemble: the stages that make each target's part of a release."""

from collections.abc import Sequence
from typing import Any

from prefect import Task
from prefect.task_runners import TaskRunner

from fuelcast.evaluation.jobs import Job, Records
from fuelcast.evaluation.replay import Setback
from fuelcast.flows.workers import run_all
from fuelcast.releases.assembly import Occasion
from fuelcast.releases.parts import Part
from fuelcast.tasks import modelling


def make_parts(
    runner: TaskRunner[Any], work: Sequence[tuple[Records, Occasion]]
) -> list[Part | Setback]:
    """Each stage runs for all targets together, which keeps the workers busy."""
    targets = [records for records, _ in work]
    _select_and_train(runner, targets)
    _forecast(runner, targets)
    replay_history(runner, targets)
    calls = [
        {"plan": one.plan, "records": one.by_model, "fits": one.fits, "occasion": occasion}
        for one, occasion in work
    ]
    return list(run_all(runner, modelling.combine_and_score, calls, "Combining and scoring"))


def replay_history(runner: TaskRunner[Any], targets: Sequence[Records]) -> None:
    jobs = [(records, job) for records in targets for job in records.past_jobs()]
    _run_jobs(runner, modelling.backtest, jobs, "Replaying past forecasts")


def _select_and_train(runner: TaskRunner[Any], targets: Sequence[Records]) -> None:
    untrained = []
    for records in targets:
        for model in records.plan.models:
            if (fit := records.cached_fit(model)) is None:
                untrained.append((records, model))
            else:
                records.fits[model.id] = fit
    calls = [{"feed": r.plan.feed, "model": m, "slot": r.plan.slots[-1]} for r, m in untrained]
    selections = list(run_all(runner, modelling.select, calls, "Selecting"))
    calls = [call | {"selection": one} for call, one in zip(calls, selections, strict=True)]
    fits = run_all(runner, modelling.train, calls, "Training")
    for (records, model), fit in zip(untrained, fits, strict=True):
        records.add_fit(model, fit)


def _forecast(runner: TaskRunner[Any], targets: Sequence[Records]) -> None:
    jobs = [(one, one.live_job(model)) for one in targets for model in one.plan.models]
    _run_jobs(runner, modelling.forecast, jobs, "Forecasting")


def _run_jobs(
    runner: TaskRunner[Any], task: Task[..., Any], jobs: list[tuple[Records, Job]], description: str
) -> None:
    results = run_all(runner, task, [{"job": job} for _, job in jobs], description)
    for (records, job), result in zip(jobs, results, strict=True):
        records.add(job, result)
