"""Fill a plan's records: from the cache, and by jobs for what the cache lacks."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import groupby
from math import lcm

import numpy as np

from fuelcast.common.progress import Advance, progress_bars
from fuelcast.common.settings import Settings
from fuelcast.engine.cache import Cache
from fuelcast.engine.forecast_array import blank_forecasts
from fuelcast.engine.jobs import Job, JobResult, run_jobs
from fuelcast.engine.plan import Plan
from fuelcast.engine.refits import refit_day, training_key
from fuelcast.engine.replay import Fits, NoResult
from fuelcast.engine.workers import Workers, open_workers
from fuelcast.models.contract import Fitted, Model

# Large enough to outweigh a task's overhead, small enough to share evenly between workers.
_CUTOFFS_PER_GROUP = 100
# With few series a cutoff costs little, so a group takes more of them.
_FORECASTS_PER_GROUP = 300


class Records:
    """Each model's record for one plan. `groups` is the work that is left, a call for each."""

    def __init__(self, plan: Plan, cache: Cache) -> None:
        self.plan, self.cache = plan, cache
        target = plan.feed.target
        self.by_model = {
            model.id: blank_forecasts(target, len(plan.cutoffs)) for model in plan.models
        }
        # The fits at the last cutoff, where the plan is live.
        self.fits: dict[str, Fitted | NoResult] = {}
        missing = {model: self._take_from_cache(model) for model in plan.models}
        self._known = {model: self._cached_fit(model) for model in plan.models}
        live = [[self._live_job(model, missing[model])] for model in plan.models if plan.live]
        libraries = dict.fromkeys(model.library for model in plan.models)
        past = [
            group
            for library in libraries
            for group in self._groups({m: n for m, n in missing.items() if m.library == library})
        ]
        # The costly models end the line-up, and should start first.
        self.groups = past[::-1] + live[::-1]

    @property
    def jobs(self) -> list[Job]:
        return [job for group in self.groups for job in group]

    def threads_for(self, workers: Workers) -> int:
        """Enough to keep every worker busy while some groups wait for one with TensorFlow."""
        return workers.slots + sum(group[0].needs_tensorflow for group in self.groups)

    def complete(self, workers: Workers, advance: Advance) -> None:
        """Run the groups with no Prefect. `advance` is told each one's share of the work."""

        def run(group: list[Job]) -> tuple[list[Job], list[JobResult]]:
            return group, workers.call(run_jobs, group, tensorflow=group[0].needs_tensorflow)

        threads = ThreadPoolExecutor(self.threads_for(workers)) if workers.slots > 1 else None
        try:
            outcomes: Iterator[tuple[list[Job], list[JobResult]]] = map(run, self.groups)
            if threads:
                ended = as_completed(threads.submit(run, group) for group in self.groups)
                outcomes = (future.result() for future in ended)
            for group, results in outcomes:
                for job, result in zip(group, results, strict=True):
                    self.add(job, result)
                advance(self.share_of(group))
        finally:
            if threads:
                threads.shutdown(wait=False, cancel_futures=True)

    def share_of(self, group: Sequence[Job]) -> float:
        """Of all the forecasts that were left to make."""
        return sum(len(job.cutoffs) for job in group) / sum(len(job.cutoffs) for job in self.jobs)

    def add(self, job: Job, result: JobResult) -> None:
        """Take a job's result into its model's record, and into the cache."""
        record, new = self.by_model[job.model.id], result.record
        record.values[np.array(job.numbers)] = new.values
        record.refusals |= {job.numbers[n]: reason for n, reason in new.refusals.items()}
        record.failures |= {job.numbers[n]: reason for n, reason in new.failures.items()}
        record.traceback = record.traceback or new.traceback
        entries = (
            (cutoff, (new.values[n], new.refusals.get(n, "")))
            for n, cutoff in enumerate(job.cutoffs)
            if n not in new.failures
        )
        self.cache.keep_forecasts(job.feed, job.model, entries)
        if result.fit is not None:
            self.fits[job.model.id] = result.fit
        if isinstance(result.fit, Fitted) and not job.known_fits:
            self.cache.keep_fit(job.feed, job.model, job.cutoffs[-1], result.fit)

    def _cached_fit(self, model: Model) -> Fits:
        feed, today = self.plan.feed, self.plan.cutoffs[-1]
        fit = self.cache.fit(feed, model, today)
        return {} if fit is None else {training_key(feed, model, today): fit}

    def _job(self, model: Model, numbers: list[int], live: bool = False) -> Job:
        cutoffs = [self.plan.cutoffs[number] for number in numbers]
        return Job(self.plan.feed, model, numbers, cutoffs, self._known[model], live)

    def _live_job(self, model: Model, missing: list[int]) -> Job:
        """Today's forecast. It takes from `missing` the cutoffs that share its fit."""
        feed, cutoffs = self.plan.feed, self.plan.cutoffs
        numbers, day = [len(cutoffs) - 1], refit_day(feed, model, cutoffs[-1])
        while missing and refit_day(feed, model, cutoffs[missing[-1]]) == day:
            numbers.insert(0, missing.pop())
        return self._job(model, numbers, live=True)

    def _take_from_cache(self, model: Model) -> list[int]:
        """Fill in the model's past forecasts. Returns the numbers of the cutoffs that lack one."""
        plan, record, missing = self.plan, self.by_model[model.id], []
        numbers = plan.cutoffs_for(model)[: -1 if plan.live else None].tolist()
        cached = self.cache.forecasts(plan.feed, model, [plan.cutoffs[n] for n in numbers])
        for number, entry in zip(numbers, cached, strict=True):
            if entry is None:
                missing.append(number)
                continue
            record.values[number], refusal = entry
            if refusal:
                record.refusals[number] = refusal
        return missing

    def _groups(self, missing: dict[Model, list[int]]) -> Iterator[list[Job]]:
        """Split the models' cutoffs into spans of years. Those that share a fit stay together."""
        target, cutoffs = self.plan.feed.target, self.plan.cutoffs
        years = lcm(*(model.refit_years(target.frequency, target.kind) or 1 for model in missing))
        size = max(_CUTOFFS_PER_GROUP, _FORECASTS_PER_GROUP // len(target.locations))
        wanted = sorted(set().union(*missing.values()))
        span: set[int] = set()
        for _, sharing in groupby(wanted, lambda number: cutoffs[number].issue_date.year // years):
            span.update(sharing)
            if len(span) >= size or wanted[-1] in span:
                own = {m: [n for n in numbers if n in span] for m, numbers in missing.items()}
                yield [self._job(model, numbers) for model, numbers in own.items() if numbers]
                span = set()


def complete_alone(records: Records, settings: Settings) -> None:
    """Run a plan's jobs on the workers that the settings ask for, under a bar of their own."""
    if records.groups:
        with open_workers(settings) as workers, progress_bars() as progress:
            records.complete(workers, progress(records.plan.feed.target.id))
