"""Run a plan's jobs in worker processes, with no Prefect."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from fuelcast.evaluation.jobs import Records
from fuelcast.evaluation.replay import fit_at
from fuelcast.progress import with_progress
from fuelcast.startup import collect_garbage_less

Result = TypeVar("Result")


def run_locally(records: Records, workers: int) -> None:
    """Complete the records in worker processes, with no Prefect."""
    plan = records.plan
    if plan.live:
        slot = plan.slots[-1]
        calls = [partial(fit_at, plan.feed, model, slot) for model in plan.models]
        for model, fit in zip(plan.models, _results(calls, workers, "Training"), strict=True):
            records.add_fit(model, fit)
    jobs = [*records.past_jobs(), *(records.live_job(model) for model in plan.models if plan.live)]
    results = _results([job.run for job in jobs], workers, "Replaying past forecasts")
    for job, result in zip(jobs, results, strict=True):
        records.add(job, result)


def _results(
    calls: Sequence[Callable[[], Result]], workers: int, description: str
) -> Iterator[Result]:
    from joblib import Parallel, delayed

    if calls:
        parallel = Parallel(
            workers if len(calls) > 1 else 1,
            return_as="generator",
            max_nbytes=None,
            initializer=_start_worker,
        )
        yield from with_progress(
            parallel(delayed(call)() for call in calls), description, len(calls)
        )


def _start_worker() -> None:
    """Joblib takes TensorFlow's size for a leak, and would restart workers to load it again."""
    from joblib.externals.loky import process_executor

    process_executor._MAX_MEMORY_LEAK_SIZE = 4_000_000_000
    collect_garbage_less()
