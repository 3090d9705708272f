"""What the scripts that make a released version's home share. They need time-machine."""

import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import fuelcast

HERE = Path(__file__).parent
HOME, FILES = Path("/tmp/fuelcast-home"), Path("/tmp/fuelcast-files")


def command(moment, *arguments, models="pass_through", expect=0):
    """Run fuelcast with the clock of each of its processes set to `moment`."""
    startup = FILES / "sitecustomize.py"
    startup.write_text(f"import time_machine; time_machine.travel({moment!r}).start()")
    variables = {
        "FUELCAST_HOME": str(HOME),
        "FUELCAST_MODELS": models,
        "PYTHONPATH": os.pathsep.join([str(FILES), os.environ.get("PYTHONPATH", "")]),
    }
    done = subprocess.run(
        [sys.executable, "-P", "-m", "fuelcast", *map(str, arguments)],
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == expect, done.stderr
    return done.stdout


def totals(table, keys, column):
    """The count and the sum of a column in each group."""
    groups = table.groupby(keys)[column]
    return {" ".join(map(str, key)): [len(values), values.sum()] for key, values in groups}


def tables(releases, days):
    """The totals of each release's forecasts and scores, and of each day's snapshot."""
    ids = [release["id"] for release in releases]
    forecasts = {one: fuelcast.read_forecasts(one, home=HOME) for one in ids}
    scores = {one: fuelcast.read_scores(one, home=HOME) for one in ids}
    snapshots = {day: fuelcast.read_snapshot(day, home=HOME) for day in days}
    return {
        "forecasts": {one: totals(forecasts[one], ["target", "model_id"], "value") for one in ids},
        "scores": {one: totals(scores[one], ["target", "sample"], "rmse") for one in ids},
        "snapshots": {day: totals(snapshots[day], ["dataset"], "value") for day in days},
    }


def save(name, record, keeps):
    """Write NAME.json, and NAME.tar.xz with the files of the home whose name `keeps` accepts."""

    def anonymous(member):
        if member.name.startswith("home/prefect") or not keeps(member.name):
            return None
        return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)

    (HERE / f"{name}.json").write_text(json.dumps(record, indent=1) + "\n")
    with tarfile.open(HERE / f"{name}.tar.xz", "w:xz", preset=9) as archive:
        archive.add(HOME, "home", filter=anonymous)
