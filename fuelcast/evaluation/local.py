"""Run a plan's jobs in worker processes, with no Prefect."""

from dataclasses import replace

from fuelcast.evaluation.jobs import CUTOFFS_PER_JOB, Job, Records
from fuelcast.evaluation.record import Record
from fuelcast.evaluation.refits import training_key
from fuelcast.evaluation.replay import Setback, fit_at
from fuelcast.models.contract import Fitted
from fuelcast.progress import with_progress
from fuelcast.startup import collect_garbage_less

# With few series a model stays in one worker, so only that one loads the model's libraries.
_FORECASTS_PER_JOB = 1000


def run_locally(records: Records, workers: int) -> None:
    from joblib import Parallel, delayed

    plan = records.plan
    size = max(CUTOFFS_PER_JOB, _FORECASTS_PER_JOB // len(plan.feed.target.locations))
    # The costly models end the line-up, and should start first.
    jobs = list(records.past_jobs(size, then_live=plan.live))[::-1]
    if not jobs:
        return
    live_cutoff = len(plan.cutoffs) - 1 if plan.live else None
    parallel = Parallel(
        min(workers, len(jobs)), return_as="generator", max_nbytes=None, initializer=_start_worker
    )
    results = parallel(delayed(_run)(job, live_cutoff in job.numbers) for job in jobs)
    shown = with_progress(results, "Training, and replaying past forecasts", len(jobs))
    for job, (record, fit) in zip(jobs, shown, strict=True):
        records.add(job, record)
        if fit is not None:
            records.add_fit(job.model, fit)


def _run(job: Job, ends_live: bool) -> tuple[Record, Fitted | Setback | None]:
    """The live fit comes back too, since what it selected is part of the result."""
    if not ends_live:
        return job.run(), None
    occasion = job.feed, job.model, job.cutoffs[-1]
    fit = fit_at(*occasion)
    return replace(job, known_fits={training_key(*occasion): fit}).run(), fit


def _start_worker() -> None:
    """Joblib takes TensorFlow's size for a leak, and would restart workers to load it again."""
    from joblib.externals.loky import process_executor

    process_executor._MAX_MEMORY_LEAK_SIZE = 4_000_000_000
    collect_garbage_less()
