"""Snapshot, models, ensemble: a subflow for each target makes its part of a release."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, nullcontext
from contextvars import copy_context
from math import ceil
from traceback import format_exception
from typing import Any

import pandas as pd
from prefect import flow
from prefect.futures import PrefectConcurrentFuture
from prefect.task_runners import ThreadPoolTaskRunner

from fuelcast.common.allocation import release_memory
from fuelcast.common.errors import FuelcastError
from fuelcast.common.home import Home
from fuelcast.common.progress import Advance, progress_bars
from fuelcast.common.runs import keep_traceback
from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.engine.cache import Cache
from fuelcast.engine.footprint import targets_at_once
from fuelcast.engine.jobs import Job
from fuelcast.engine.plan import live_plan
from fuelcast.engine.records import Records
from fuelcast.engine.workers import USUAL_MODULES, Workers, WorkersLost
from fuelcast.flows.states import ending
from fuelcast.releases.assembly import RunContext
from fuelcast.releases.batches import part_in_batches
from fuelcast.releases.parts import Part
from fuelcast.targets.feed import Feed
from fuelcast.tasks.arguments import quote
from fuelcast.tasks.modelling import ModelError, combine_and_score, replay_models, run_model
from fuelcast.tasks.snapshots import Work, take_snapshot


def prepare_workers(workers: Workers, settings: Settings, is_whole_run: bool) -> None:
    """Start the workers' imports. TensorFlow is sure to be needed only on a first whole run."""
    if settings.models:
        return
    workers.prepare(USUAL_MODULES, is_whole_run and Cache(Home(settings.home).cache).is_empty)


def forecast_targets(
    settings: Settings,
    catalogue: Catalogue,
    targets: Sequence[str],
    day: pd.Timestamp,
    replay: bool,
    workers: Workers,
) -> dict[str, Part | Exception]:
    """Each target's part or, since a target that fails costs only itself, its error."""
    home, threads = Home(settings.home), ThreadPoolExecutor(targets_at_once(settings))
    # Targets that shared the workers would end together, and leave them idle while they are scored.
    turn = threading.Semaphore(ceil(settings.workers / 2))
    # Prefect stores a flow's parameters, so the data goes round them.
    to_do: dict[str, Work] = {}

    @flow(name="target", flow_run_name="{target}", persist_result=False)
    def forecast_target(target: str) -> Part:
        (batches, context), advance = to_do.pop(target), progress(target)

        def batch_part(feed: Feed, context: RunContext) -> Part:
            records = Records(live_plan(feed, day, only=settings.models), Cache(home.cache))
            run_models(home, records, workers, lambda done: advance(done / len(batches)), turn)
            return combine_and_score(quote(records), quote(context), workers)

        part = part_in_batches(batches, context, batch_part)
        return ending(part, [f"{name} failed." for name in part.summary.failures])

    def part_of(target: str) -> Part:
        work = take_snapshot(quote(settings), quote(catalogue), target, day, replay)
        if isinstance(work, Part):
            return work
        to_do[target] = work
        part = forecast_target(target)
        release_memory()
        return part

    try:
        with progress_bars() as progress:
            runs = {t: threads.submit(copy_context().run, part_of, t) for t in targets}
            return {target: _outcome(home, target, run.result) for target, run in runs.items()}
    except BaseException:
        # The threads end only once their calls have.
        workers.close(abandon=True)
        raise
    finally:
        threads.shutdown(cancel_futures=True)


def run_models(
    home: Home,
    records: Records,
    workers: Workers,
    advance: Advance,
    turn: threading.Semaphore | None = None,
) -> None:
    """Run each group as a task. One in which a model raises fails, and gives what it has.

    The `turn` passes to the next target once none of this one's groups is left to start.
    """
    if not records.groups:
        return
    target, threads = records.plan.feed.target.id, records.threads_for(workers)
    runner: ThreadPoolTaskRunner[Any] = ThreadPoolTaskRunner(threads)

    def submitted(group: list[Job]) -> PrefectConcurrentFuture:
        if group[0].live:
            return runner.submit(run_model, {"job": quote(group[0]), "workers": workers})
        names = {"models": ", ".join(job.model.id for job in group), "target": target}
        return runner.submit(replay_models, names | {"jobs": quote(group), "workers": workers})

    with runner, ExitStack() as held:
        held.enter_context(turn or nullcontext())
        futures = zip(map(submitted, records.groups), records.groups, strict=True)
        left = {future.wrapped_future: (future, group) for future, group in futures}
        for ended in as_completed(left):
            future, group = left.pop(ended)
            if len(left) <= threads:
                held.close()
            try:
                results = future.result()
            except ModelError as error:
                results = error.result
            for job, result in zip(group, results, strict=True):
                if result.record.failures:
                    keep_traceback(home, f"{target}.{job.model.id}", result.record.traceback)
                records.add(job, result)
            advance(records.share_of(group))


def _outcome(home: Home, target: str, result: Callable[[], Part]) -> Part | Exception:
    try:
        return result()
    except (WorkersLost, OSError):
        raise
    except Exception as error:
        if not isinstance(error, FuelcastError):
            keep_traceback(home, target, "".join(format_exception(error)))
        return error
