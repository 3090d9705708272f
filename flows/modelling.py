"""Snapshot, models, ensemble: the stages that make each target's part of a release."""

from collections.abc import Sequence
from typing import Any

from prefect import Task

from fuelcast.evaluation.jobs import Job, Records
from fuelcast.evaluation.replay import Setback
from fuelcast.flows.workers import Workers
from fuelcast.releases.assembly import RunContext
from fuelcast.releases.parts import Part
from fuelcast.tasks import modelling

# After so many forecasts each worker holds TensorFlow and its compiled graphs: a gigabyte.
_LONG_REPLAY = 5000


def make_parts(
    workers: Workers, work: Sequence[tuple[Records, RunContext]]
) -> list[Part | Setback]:
    """Each stage runs for all targets together, which keeps the workers busy."""
    targets = [records for records, _ in work]
    _select_and_train(workers, targets)
    _forecast(workers, targets)
    if replay_history(workers, targets) > _LONG_REPLAY:
        workers.free_memory()
    calls = [
        {"plan": one.plan, "records": one.by_model, "fits": one.fits, "context": context}
        for one, context in work
    ]
    return list(workers.run_all(modelling.combine_and_score, calls, "Combining and scoring"))


def replay_history(workers: Workers, targets: Sequence[Records]) -> int:
    """Returns the number of past forecasts that the cache lacked."""
    jobs = [(records, job) for records in targets for job in records.past_jobs()]
    _run_jobs(workers, modelling.backtest, jobs, "Replaying past forecasts")
    return sum(len(job.cutoffs) for _, job in jobs)


def _select_and_train(workers: Workers, targets: Sequence[Records]) -> None:
    untrained = []
    for records in targets:
        for model in records.plan.models:
            if (fit := records.cached_fit(model)) is None:
                untrained.append((records, model))
            else:
                records.fits[model.id] = fit
    calls = [{"feed": r.plan.feed, "model": m, "cutoff": r.plan.cutoffs[-1]} for r, m in untrained]
    selections = list(workers.run_all(modelling.select, calls, "Selecting"))
    calls = [call | {"selection": one} for call, one in zip(calls, selections, strict=True)]
    fits = workers.run_all(modelling.train, calls, "Training")
    for (records, model), fit in zip(untrained, fits, strict=True):
        records.add_fit(model, fit)


def _forecast(workers: Workers, targets: Sequence[Records]) -> None:
    jobs = [(one, one.live_job(model)) for one in targets for model in one.plan.models]
    _run_jobs(workers, modelling.forecast, jobs, "Forecasting")


def _run_jobs(
    workers: Workers, task: Task[..., Any], jobs: list[tuple[Records, Job]], description: str
) -> None:
    results = workers.run_all(task, [{"job": job} for _, job in jobs], description)
    for (records, job), result in zip(jobs, results, strict=True):
        records.add(job, result)
