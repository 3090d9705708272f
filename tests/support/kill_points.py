"""Stop a week's work at each kind of write, in a forked child, and look at what is left.

The work is done by the real commands. This runs as a process of its own, since pytest's threads
would make forking unsafe. It prints, as JSON, what it found after each stop.
"""

import errno
import json
import os
import re
import shutil
import sys
from importlib import import_module
from pathlib import Path

from fuelcast.alerts.ledger import read_ledger
from fuelcast.common import durable
from fuelcast.common.home import Home
from fuelcast.releases.release import find_release, latest_id
from fuelcast.releases.verification import damage_in
from fuelcast.store.manifest import Store
from support.pipeline import SEDS, write_seds
from support.processes import command

KILLED, DISK_FULL = 9, 28


def fuelcast(home, *arguments):
    """Run a command. If it fails, end this process, with a code that says whether for space."""
    done = command(*arguments, "--home", home.path)
    if done.code not in (0, 3):
        print(done.err, file=sys.stderr)
        os._exit(DISK_FULL if "No space left" in done.err else 1)
    return done.code


def work(home, shock):
    """Every writer has its turn: a file is quarantined, accepted and published; then a prune."""
    if fuelcast(home, "ingest", "--from", shock) == 3:
        fuelcast(home, "accept", "use_all_phy.csv", "--reason", "The agency rebased it.")
    fuelcast(home, "run", "--from", shock)
    fuelcast(home, "prune", "--keep", 1)


def kind_of(path, home):
    """The path without what differs from run to run."""
    name = re.sub(r"/(targets|contracts)/.*", r"/\1/*", os.path.relpath(path, home.path))
    return re.sub(r"\d{8}-[0-9a-f]+|[0-9a-f]{16,}", "*", name)


def intercept(home, stop):
    """Call `stop` with a name for the moment: in the middle of each write, and around renames."""
    write, move, scratch_beside = (
        durable.write_synced,
        durable.move_into_place,
        durable.scratch_beside,
    )
    destinations = {}

    def naming(path):
        destinations[scratch := scratch_beside(path)] = path
        return scratch

    def writing(path, content):
        write(path, content[: len(content) // 2])
        stop(f"halfway through {kind_of(destinations.get(path, path), home)}")
        write(path, content)

    def moving(scratch, path):
        if scratch.is_dir():
            stop(f"before naming {kind_of(path, home)}")
        move(scratch, path)
        stop(f"after naming {kind_of(path, home)}")

    def removing(event, arguments):
        if event == "os.remove" and str(arguments[0]).endswith(".parquet"):
            stop(f"removing {'from the store' if 'store' in str(arguments[0]) else 'a release'}")

    durable.scratch_beside, durable.write_synced, durable.move_into_place = naming, writing, moving
    sys.addaudithook(removing)


def in_child(function, home, *arguments, stop=None):
    """Prefect starts threads, so only children run flows. Returns the child's exit code."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        if stop:
            intercept(home, stop)
        function(home, *arguments)
        os._exit(0)
    finally:
        os._exit(1)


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
    import_module("fuelcast.flows.forecasting")
    start, shock = Home(folder / "start"), write_seds(folder / "shock", factor=1.5)
    assert not in_child(fuelcast, start, "run", "--from", write_seds(folder / "good", 1))
    # This loads Great Expectations once for all the children.
    fuelcast(Home(shutil.copytree(start.path, folder / "rehearsal")), "rebuild")

    whole, log = Home(shutil.copytree(start.path, folder / "whole")), folder / "moments"
    with log.open("w", buffering=1) as file:
        assert not in_child(work, whole, shock, stop=lambda moment: print(moment, file=file))
    moments = list(dict.fromkeys(log.read_text().splitlines()))
    writes = [moment for moment in moments if moment.startswith("halfway")]
    stops = [(m, KILLED) for m in moments] + [(m, DISK_FULL) for m in writes[::2]]
    outcomes = []
    for number, (moment, how) in enumerate(stops):
        home = Home(shutil.copytree(start.path, folder / f"stop-{number}"))
        code = in_child(work, home, shock, stop=stopping_at(moment, how))
        outcome = {"moment": moment, "how": how, "code": code, "stopped": state_of(home)}
        assert not in_child(work, home, shock), moment
        outcomes.append(outcome | {"resumed": state_of(home)})
    before = state_of(start)
    print(json.dumps({"before": before, "after": state_of(whole), "outcomes": outcomes}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
