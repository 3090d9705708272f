"""The pool of local workers."""

import multiprocessing

from fuelcast.common.settings import Settings
from fuelcast.engine.workers import open_workers


def count_workers_left(home, counts):
    with open_workers(Settings(home=home, workers=1), in_process=False) as workers:
        answer = workers.call(abs, -1)
    counts.put((answer, len(multiprocessing.active_children())))


def test_a_scheduled_runs_process_leaves_no_worker_to_wait_for(tmp_path):
    context = multiprocessing.get_context("spawn")
    counts = context.Queue()
    run = context.Process(target=count_workers_left, args=(tmp_path, counts), daemon=False)
    run.start()
    try:
        assert counts.get(timeout=120) == (1, 0)
    finally:
        run.kill()


def test_a_prepared_worker_has_imported_what_it_was_asked_to(tmp_path):
    with open_workers(Settings(home=tmp_path, workers=1), in_process=False) as workers:
        workers.prepare(["colorsys", "no_such_module"])
        assert workers.call(lambda: "colorsys" in __import__("sys").modules)
