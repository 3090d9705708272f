"""Send SIGKILL to real runs, at their writes and in between, and check that nothing is lost.

    python -m benchmarks.kill_points [--points N]

Each point costs a killed run and a whole one, on simulated data with a short line-up of models.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from fuelcast.cli.main import main as command_line
from fuelcast.common import durable
from fuelcast.common.home import Home
from fuelcast.common.periods import today
from fuelcast.releases.release import find_release
from fuelcast.releases.verification import damage_in
from fuelcast.simulator.files import write_agency_files
from fuelcast.store.manifest import Store

_TARGET = "us-gasoline-price-weekly"
_WRITE = "KILL_AT_WRITE"
_WRITTEN = "writing to "


def _child() -> None:
    """The real command, which reports each write and is killed halfway through the chosen one."""
    write, count = durable.write_synced, iter(range(sys.maxsize))

    def watched(path: Path, content: bytes) -> None:
        area = path.relative_to(os.environ["FUELCAST_HOME"]).parts[0]
        print(_WRITTEN + ("alerts" if area.startswith(".") else area), flush=True)
        if next(count) == int(os.environ[_WRITE]):
            write(path, content[: len(content) // 2])
            os.kill(os.getpid(), signal.SIGKILL)
        write(path, content)

    durable.write_synced = watched
    command_line()


def _run(home: Path, files: Path, write: int = -1, seconds: float | None = None) -> tuple[int, str]:
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("FUELCAST_", "PREFECT_"))}
    own = {"FUELCAST_HOME": str(home), "FUELCAST_MODELS": "pass_through", _WRITE: str(write)}
    command = [sys.executable, "-m", "benchmarks.kill_points", "run", "--target", _TARGET]
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(
            [*command, "--from", str(files)], env=inherited | own, stdout=log, stderr=log
        )
        with suppress(subprocess.TimeoutExpired):
            process.wait(seconds)
        process.kill()
        code = process.wait()
        log.seek(0)
        return code, log.read()


def _state(path: Path) -> dict[str, Any]:
    home = Home(path)
    if damage := damage_in(home):
        return {"store": damage, "forecasts": damage}
    forecasts = durable.sha256(find_release(home).read("forecasts.csv"))
    return {"store": Store(home).manifest.datasets, "forecasts": forecasts}


def _spread(areas: list[str], count: int) -> list[int]:
    """Numbers of writes, taken from each area in turn, its last ones first."""
    numbers = range(len(areas))
    return sorted(sorted(numbers, key=lambda n: areas[n + 1 :].count(areas[n]))[:count])


def _trial(folder: Path, points: int) -> int:
    start, files = folder / "start", folder / "files"
    write_agency_files(files, today() - pd.Timedelta(weeks=1))
    code, output = _run(start, files)
    if code:
        sys.exit(output)
    write_agency_files(files, today())
    began = time.monotonic()
    _, output = _run(shutil.copytree(start, folder / "whole"), files)
    duration, before, after = time.monotonic() - began, _state(start), _state(folder / "whole")
    areas = [line[len(_WRITTEN) :] for line in output.splitlines() if line.startswith(_WRITTEN)]
    writes = _spread(areas, 2 * points // 3)
    timed = points - len(writes)
    kills: dict[str, dict[str, Any]] = {f"write {n} ({areas[n]})": {"write": n} for n in writes}
    for seconds in (0.9 * duration * (n + 1) / (timed + 1) for n in range(timed)):
        kills[f"after {seconds:.1f} s"] = {"seconds": seconds}

    killed = losses = 0
    for name, when in kills.items():
        home = shutil.copytree(start, folder / name.replace(" ", "-"))
        landed = _run(home, files, **when)[0] == -signal.SIGKILL
        sound = all(value in (before[key], after[key]) for key, value in _state(home).items())
        resumed = _run(home, files)[0] == 0 and _state(home) == after
        killed, losses = killed + landed, losses + (not (sound and resumed))
        print(f"{name:<24} killed: {landed}; intact: {sound}; next run the same: {resumed}")
    print(f"{killed} kills, {losses} with a loss. Goal: 20 or more, none with a loss.")
    return losses


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=24)
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(bool(_trial(Path(folder).resolve(), parser.parse_args().points)))


if __name__ == "__main__":
    (_child if _WRITE in os.environ else main)()
