"""Stop a week's work at each kind of write, in a forked child, and look at what is left.

It runs as a process of its own, since pytest's threads would make forking unsafe. It prints, as
JSON, what it found after each stop.
"""

import errno
import json
import os
import re
import shutil
import sys
from pathlib import Path

from fuelcast.alerts.ledger import read_ledger
from fuelcast.common import durable
from fuelcast.common.home import Home
from fuelcast.data_contracts import validation
from fuelcast.engine import records
from fuelcast.releases.release import find_release, latest_id
from fuelcast.releases.upkeep import prune
from fuelcast.releases.verification import damage_in
from fuelcast.store.loading import accept_file
from fuelcast.store.manifest import Store
from support import small_pipeline
from support.built_in import CATALOGUE
from support.small_pipeline import SEDS, write_seds

KILLED, DISK_FULL = 9, 28


def work(home, folders):
    """Every writer has its turn: a file is quarantined, accepted and published; then a prune."""
    small_pipeline.ingest(home, folders / "shock")
    with home.writing():
        for verdict in Store(home).manifest.verdicts:
            if verdict.quarantined:
                accept_file(home, CATALOGUE, verdict.sha256, "The agency rebased it.")
    small_pipeline.run(home.path, folders / "shock")
    prune(home, keep=1)


def spare_the_arithmetic():
    """Steps that write nothing are computed once for each input. Every write stays real."""

    def remember(owner, name, key):
        compute, results = getattr(owner, name), {}

        def remembered(*arguments, **options):
            if (known := key(*arguments)) not in results:
                results[known] = compute(*arguments, **options)
            return results[known]

        setattr(owner, name, remembered)

    remember(validation, "validate", lambda _, *both: tuple(t and t.rows.value.sum() for t in both))
    remember(small_pipeline, "live_plan", lambda feed, day: feed.information_set(day).cutoff.digest)
    remember(records, "run_jobs", lambda jobs: repr([(job.model, job.cutoffs) for job in jobs]))
    remember(small_pipeline, "assemble", lambda *arguments: arguments[-1].key)


def kind_of(path, home):
    """The path without what differs from run to run."""
    name = re.sub(r"/targets/.*", "/targets/*", os.path.relpath(path, home.path))
    return re.sub(r"\d{8}-[0-9a-f]+|[0-9a-f]{16,}", "*", name)


def intercept(home, stop):
    """Call `stop` with a name for the moment: in the middle of each write, and around renames."""
    write, move, replace = durable.write_synced, durable.move_into_place, durable._replace
    destinations = []

    def replacing(path, content):
        destinations.append(path)
        replace(path, content)
        destinations.pop()

    def writing(path, content):
        write(path, content[: len(content) // 2])
        stop(f"halfway through {kind_of(destinations[-1] if destinations else path, home)}")
        write(path, content)

    def moving(scratch, path):
        if scratch.is_dir():
            stop(f"before naming {kind_of(path, home)}")
        move(scratch, path)
        stop(f"after naming {kind_of(path, home)}")

    def removing(event, arguments):
        if event == "os.remove" and str(arguments[0]).endswith(".parquet"):
            stop(f"removing {'from the store' if 'store' in str(arguments[0]) else 'a release'}")

    durable._replace, durable.write_synced, durable.move_into_place = replacing, writing, moving
    sys.addaudithook(removing)


def in_child(home, folders, stop):
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    code = 1
    try:
        intercept(home, stop)
        work(home, folders)
        code = 0
    except OSError as error:
        code = error.errno
    finally:
        os._exit(code)


def stopping_at(moment, how):
    full = []

    def stop(now):
        if now == moment and how == KILLED:
            os._exit(KILLED)
        # Once full, the disk stays full.
        if now == moment or (full and now.startswith("halfway")):
            full.append(now)
            raise OSError(errno.ENOSPC, "No space left on device")

    return stop


def state_of(home):
    return {
        "damage": damage_in(home),
        "store": Store(home).manifest.datasets[SEDS].sha256,
        "latest": latest_id(home),
        "forecasts": durable.sha256(find_release(home).read("forecasts.csv")),
        "alerts": [alert.title for alert in read_ledger(home).open],
        "scratch": [str(path) for path in home.path.rglob(f"{durable.SCRATCH_PREFIX}*")],
    }


def main(folder):
    small_pipeline.run(folder / "start", write_seds(folder / "good", years_short=1))
    write_seds(folder / "shock", factor=1.5)
    spare_the_arithmetic()
    work(Home(shutil.copytree(folder / "start", folder / "rehearsal")), folder)

    whole, log = Home(shutil.copytree(folder / "start", folder / "whole")), folder / "moments"
    with log.open("w", buffering=1) as file:
        in_child(whole, folder, lambda moment: print(moment, file=file))
    moments = list(dict.fromkeys(log.read_text().splitlines()))
    writes = [moment for moment in moments if moment.startswith("halfway")]
    stops = [(m, KILLED) for m in moments] + [(m, DISK_FULL) for m in writes[::2]]
    outcomes = []
    for number, (moment, how) in enumerate(stops):
        home = Home(shutil.copytree(folder / "start", folder / f"stop-{number}"))
        code = in_child(home, folder, stopping_at(moment, how))
        outcome = {"moment": moment, "how": how, "code": code, "stopped": state_of(home)}
        work(home, folder)
        outcomes.append(outcome | {"resumed": state_of(home)})
    before = state_of(Home(folder / "start"))
    print(json.dumps({"before": before, "after": state_of(whole), "outcomes": outcomes}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
