"""The pool of local workers."""

import multiprocessing
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from joblib import Parallel, delayed

from fuelcast.common.settings import Settings
from fuelcast.engine.workers import Workers, WorkersLost


def count_workers_left(counts):
    with Workers(Settings(workers=2)) as workers:
        answer = workers.run(partial(abs, -1))
    counts.put((answer, len(multiprocessing.active_children())))


def test_a_scheduled_runs_process_leaves_no_worker_to_wait_for():
    context = multiprocessing.get_context("spawn")
    counts = context.Queue()
    run = context.Process(target=count_workers_left, args=(counts,), daemon=False)
    run.start()
    try:
        assert counts.get(timeout=120) == (1, 0)
    finally:
        run.kill()


def test_a_killed_workers_jobs_are_run_again_but_not_for_ever(tmp_path, capsys):
    def die_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return 2

    with Workers(Settings(workers=2)) as workers:
        assert list(workers.complete([lambda: 1, die_once, lambda: 3])) == [1, 2, 3]
        assert capsys.readouterr().err.count("A worker process was killed") == 1
        with pytest.raises(WorkersLost, match="FUELCAST_WORKERS"):
            workers.run(lambda: os.kill(os.getpid(), signal.SIGKILL))
    with pytest.raises(WorkersLost, match="stopped"):
        workers.run(lambda: 1)


def test_threads_and_later_calls_share_the_same_processes():
    ids = set()
    for _ in range(2):
        with Workers(Settings(workers=2)) as workers, ThreadPoolExecutor(4) as threads:
            ids.update(threads.map(workers.run, [os.getpid] * 8))
    assert len(ids) <= 2 and os.getpid() not in ids


def test_a_programs_own_use_of_joblib_goes_on_beside_them():
    with Workers(Settings(workers=2)) as workers:
        assert workers.run(os.getpid) != os.getpid()
        assert Parallel(2)(delayed(abs)(-n) for n in range(2)) == [0, 1]
        assert workers.run(os.getpid) != os.getpid()
