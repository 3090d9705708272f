"""Run the fuelcast command as a user does, in a process of its own."""

import json
import os
import subprocess
import sys

# The quick models; between them they cover every target.
QUICK = {"FUELCAST_MODELS": "no_change,seasonal_naive,pass_through"}


def fuelcast(*arguments, env=None, expect=0, cwd=None):
    done = subprocess.run(
        [sys.executable, "-m", "fuelcast", *map(str, arguments)],
        env=os.environ | (env or {}),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=2400,
    )
    assert "Traceback" not in done.stdout + done.stderr, done.stderr
    assert done.returncode == expect, done.stderr
    return done


def json_of(*arguments, **options):
    return json.loads(fuelcast(*arguments, "--json", **options).stdout)
