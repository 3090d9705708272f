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
from fuelcast.targets.feed import Feed, Slot

# Large enough to outweigh a task's overhead, small enough to share evenly between workers.
SLOTS_PER_JOB = 100


@dataclass(frozen=True)
class Job:
    """All that a worker needs; it reads no file."""

    feed: Feed
    model: Model
    numbers: list[int]
    slots: list[Slot]
    known_fits: dict[str, Fitted | Setback]

    def run(self) -> Record:
        return replay(self.feed, self.model, self.slots, self.known_fits)


class Records:
    """Each model's record for one plan, filled from the cache and then from jobs."""

    def __init__(self, plan: Plan, cache: Cache) -> None:
        self.plan, self._cache = plan, cache
        target = plan.feed.target
        self.by_model = {model.id: blank_record(target, len(plan.slots)) for model in plan.models}
        # The fits at the last slot, where the plan is live.
        self.fits: dict[str, Fitted | Setback] = {}

    def cached_fit(self, model: Model) -> Fitted | None:
        return self._cache.fit(self.plan.feed, model, self.plan.slots[-1])

    def add_fit(self, model: Model, fit: Fitted | Setback) -> None:
        self.fits[model.id] = fit
        if isinstance(fit, Fitted):
            self._cache.keep_fit(self.plan.feed, model, self.plan.slots[-1], fit)

    def live_job(self, model: Model) -> Job:
        return self._job(model, [len(self.plan.slots) - 1])

    def past_jobs(self, size: int = SLOTS_PER_JOB, then_live: bool = False) -> Iterator[Job]:
        """Of about `size` slots each. With `then_live`, each model's last ends in the live slot."""
        plan = self.plan
        for model in plan.models:
            cached, missing = self._cache.forecasts(plan.feed, model), []
            record = self.by_model[model.id]
            for number in plan.slots_for(model)[: -1 if plan.live else None].tolist():
                entry = cached.get(forecast_key(plan.feed, model, plan.slots[number]))
                if entry is None:
                    missing.append(number)
                    continue
                record.values[number], refusal = entry
                if refusal:
                    record.refusals[number] = refusal
            if then_live:
                missing.append(len(plan.slots) - 1)
            yield from (self._job(model, batch) for batch in self._batches(model, missing, size))

    def add(self, job: Job, result: Record) -> None:
        record = self.by_model[job.model.id]
        record.values[np.array(job.numbers)] = result.values
        record.refusals |= {job.numbers[n]: reason for n, reason in result.refusals.items()}
        record.failures |= {job.numbers[n]: reason for n, reason in result.failures.items()}
        entries = {
            forecast_key(job.feed, job.model, slot): (result.values[n], result.refusals.get(n, ""))
            for n, slot in enumerate(job.slots)
            if n not in result.failures
        }
        self._cache.keep_forecasts(job.feed, job.model, entries)

    def _job(self, model: Model, numbers: list[int]) -> Job:
        feed, slots = self.plan.feed, self.plan.slots
        fit = self.fits.get(model.id) or self.cached_fit(model)
        known = {} if fit is None else {training_key(feed, model, slots[-1]): fit}
        return Job(feed, model, numbers, [slots[number] for number in numbers], known)

    def _batches(self, model: Model, numbers: list[int], size: int) -> Iterator[list[int]]:
        """Slots that share a fit stay together."""
        plan = self.plan
        batch: list[int] = []
        for _, sharing in groupby(numbers, lambda n: refit_day(plan.feed, model, plan.slots[n])):
            batch += sharing
            if len(batch) >= size:
                yield batch
                batch = []
        if batch:
            yield batch
