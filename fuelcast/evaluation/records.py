"""Fill a plan's records: from the cache, and by jobs for what the cache lacks."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import groupby

import numpy as np

from fuelcast.evaluation.cache import Cache, forecast_key
from fuelcast.evaluation.jobs import Job, JobResult, run_job
from fuelcast.evaluation.plan import Plan
from fuelcast.evaluation.record import blank_record
from fuelcast.evaluation.refits import refit_day, training_key
from fuelcast.evaluation.replay import NoResult
from fuelcast.evaluation.workers import open_workers
from fuelcast.models.contract import Fitted, Model
from fuelcast.progress import with_progress
from fuelcast.settings import Settings

# Large enough to outweigh a task's overhead, small enough to share evenly between workers.
_CUTOFFS_PER_JOB = 100
# With few series a model stays in one worker, so only that one loads the model's libraries.
_FORECASTS_PER_JOB = 1000


class Records:
    """Each model's record for one plan. `jobs` is the work that is left."""

    def __init__(self, plan: Plan, cache: Cache) -> None:
        self.plan, self._cache = plan, cache
        target = plan.feed.target
        self.by_model = {model.id: blank_record(target, len(plan.cutoffs)) for model in plan.models}
        # The fits at the last cutoff, where the plan is live.
        self.fits: dict[str, Fitted | NoResult] = {}
        # The costly models end the line-up, and should start first.
        self.jobs = [job for model in plan.models for job in self._jobs_of(model)][::-1]

    def complete(self, settings: Settings) -> None:
        """Run the jobs on the workers that the settings ask for, with no Prefect."""
        if not self.jobs:
            return
        threads = None
        try:
            with open_workers(settings) as workers:
                run = partial(workers.call, run_job)
                threads = ThreadPoolExecutor(workers.slots) if workers.slots > 1 else None
                results = (threads.map if threads else map)(run, self.jobs)
                shown = with_progress(results, "Training, and replaying the past", len(self.jobs))
                for job, result in zip(self.jobs, shown, strict=True):
                    self.add(job, result)
        finally:
            if threads:
                threads.shutdown(cancel_futures=True)

    def add(self, job: Job, result: JobResult) -> None:
        """Take a job's result into its model's record, and into the cache."""
        record, new = self.by_model[job.model.id], result.record
        record.values[np.array(job.numbers)] = new.values
        record.refusals |= {job.numbers[n]: reason for n, reason in new.refusals.items()}
        record.failures |= {job.numbers[n]: reason for n, reason in new.failures.items()}
        record.traceback = record.traceback or new.traceback
        entries = {
            forecast_key(job.feed, job.model, cutoff): (new.values[n], new.refusals.get(n, ""))
            for n, cutoff in enumerate(job.cutoffs)
            if n not in new.failures
        }
        self._cache.keep_forecasts(job.feed, job.model, entries)
        if result.fit is not None:
            self.fits[job.model.id] = result.fit
        if isinstance(result.fit, Fitted) and not job.known_fits:
            self._cache.keep_fit(job.feed, job.model, job.cutoffs[-1], result.fit)

    def _jobs_of(self, model: Model) -> Iterator[Job]:
        plan, feed = self.plan, self.plan.feed
        last = len(plan.cutoffs) - 1
        missing = self._take_from_cache(model) + [last] * plan.live
        fit = self._cache.fit(feed, model, plan.cutoffs[last])
        known: dict[str, Fitted | NoResult] = {}
        if fit is not None:
            known[training_key(feed, model, plan.cutoffs[last])] = fit
        for numbers in self._batches(model, missing):
            cutoffs = [plan.cutoffs[number] for number in numbers]
            yield Job(feed, model, numbers, cutoffs, known, plan.live and numbers[-1] == last)

    def _take_from_cache(self, model: Model) -> list[int]:
        """Fill in the model's past forecasts. Returns the numbers of the cutoffs that lack one."""
        plan, record, missing = self.plan, self.by_model[model.id], []
        cached = self._cache.forecasts(plan.feed, model)
        for number in plan.cutoffs_for(model)[: -1 if plan.live else None].tolist():
            entry = cached.get(forecast_key(plan.feed, model, plan.cutoffs[number]))
            if entry is None:
                missing.append(number)
                continue
            record.values[number], refusal = entry
            if refusal:
                record.refusals[number] = refusal
        return missing

    def _batches(self, model: Model, numbers: list[int]) -> Iterator[list[int]]:
        """Split cutoffs into jobs. Those that share a fit stay together."""
        plan = self.plan
        size = max(_CUTOFFS_PER_JOB, _FORECASTS_PER_JOB // len(plan.feed.target.locations))
        batch: list[int] = []
        for _, sharing in groupby(numbers, lambda n: refit_day(plan.feed, model, plan.cutoffs[n])):
            batch += sharing
            if len(batch) >= size:
                yield batch
                batch = []
        if batch:
            yield batch
