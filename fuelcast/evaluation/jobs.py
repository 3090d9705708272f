"""Turn a plan into jobs for what the cache lacks, and gather their results."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from fuelcast.evaluation.cache import Cache, forecast_key
from fuelcast.evaluation.plan import Plan
from fuelcast.evaluation.record import Record, blank_record
from fuelcast.evaluation.refits import refit_day, training_key
from fuelcast.evaluation.replay import Setback, replay
from fuelcast.models.contract import Fitted, Model
from fuelcast.targets.feed import Cutoff, Feed

# Large enough to outweigh a task's overhead, small enough to share evenly between workers.
CUTOFFS_PER_JOB = 100


@dataclass(frozen=True)
class Job:
    """All that a worker needs; it reads no file."""

    feed: Feed
    model: Model
    numbers: list[int]
    cutoffs: list[Cutoff]
    known_fits: dict[str, Fitted | Setback]

    def run(self) -> Record:
        return replay(self.feed, self.model, self.cutoffs, self.known_fits)


class Records:
    """Each model's record for one plan, filled from the cache and then from jobs."""

    def __init__(self, plan: Plan, cache: Cache) -> None:
        self.plan, self._cache = plan, cache
        target = plan.feed.target
        self.by_model = {model.id: blank_record(target, len(plan.cutoffs)) for model in plan.models}
        # The fits at the last cutoff, where the plan is live.
        self.fits: dict[str, Fitted | Setback] = {}

    def cached_fit(self, model: Model) -> Fitted | None:
        return self._cache.fit(self.plan.feed, model, self.plan.cutoffs[-1])

    def add_fit(self, model: Model, fit: Fitted | Setback) -> None:
        self.fits[model.id] = fit
        if isinstance(fit, Fitted):
            self._cache.keep_fit(self.plan.feed, model, self.plan.cutoffs[-1], fit)

    def live_job(self, model: Model) -> Job:
        return self._job(model, [len(self.plan.cutoffs) - 1])

    def past_jobs(self, size: int = CUTOFFS_PER_JOB, then_live: bool = False) -> Iterator[Job]:
        """Of about `size` cutoffs each. With `then_live`, the live cutoff ends each model."""
        plan = self.plan
        for model in plan.models:
            cached, missing = self._cache.forecasts(plan.feed, model), []
            record = self.by_model[model.id]
            for number in plan.cutoffs_for(model)[: -1 if plan.live else None].tolist():
                entry = cached.get(forecast_key(plan.feed, model, plan.cutoffs[number]))
                if entry is None:
                    missing.append(number)
                    continue
                record.values[number], refusal = entry
                if refusal:
                    record.refusals[number] = refusal
            if then_live:
                missing.append(len(plan.cutoffs) - 1)
            yield from (self._job(model, batch) for batch in self._batches(model, missing, size))

    def add(self, job: Job, result: Record) -> None:
        record = self.by_model[job.model.id]
        record.values[np.array(job.numbers)] = result.values
        record.refusals |= {job.numbers[n]: reason for n, reason in result.refusals.items()}
        record.failures |= {job.numbers[n]: reason for n, reason in result.failures.items()}
        entries = {
            forecast_key(job.feed, job.model, cutoff): (
                result.values[n],
                result.refusals.get(n, ""),
            )
            for n, cutoff in enumerate(job.cutoffs)
            if n not in result.failures
        }
        self._cache.keep_forecasts(job.feed, job.model, entries)

    def _job(self, model: Model, numbers: list[int]) -> Job:
        feed, cutoffs = self.plan.feed, self.plan.cutoffs
        fit = self.fits.get(model.id) or self.cached_fit(model)
        known = {} if fit is None else {training_key(feed, model, cutoffs[-1]): fit}
        return Job(feed, model, numbers, [cutoffs[number] for number in numbers], known)

    def _batches(self, model: Model, numbers: list[int], size: int) -> Iterator[list[int]]:
        """Cutoffs that share a fit stay together."""
        plan = self.plan
        batch: list[int] = []
        for _, sharing in groupby(numbers, lambda n: refit_day(plan.feed, model, plan.cutoffs[n])):
            batch += sharing
            if len(batch) >= size:
                yield batch
                batch = []
        if batch:
            yield batch
