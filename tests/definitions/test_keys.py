"""A changed definition, or changed code, must not reuse a stale forecast or release."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fuelcast.common.periods import today
from fuelcast.definitions.catalogue import load_catalogue
from fuelcast.engine.plan import live_plan
from fuelcast.releases.provenance import definition_digest, part_key
from support.built_in import complete
from support.own_targets import define, depot_prices, own_feed

ROOT = Path(__file__).parents[2]
DEFINITION = """
[datasets.prices]
file = "prices.csv"
frequency = "weekly"
published_after_days = 1

[targets.north]
title = "North"
kind = "price"
dataset = "prices"
series = "North"

[[targets.north.drivers]]
dataset = "prices"
series = "South"
role = "spot"
"""


def run(path, text):
    """The release's key, and whether the cache lacked the past forecasts."""
    home = define(path, text, prices=depot_prices(30))
    feed = own_feed(home, "north")
    complete(live_plan(feed, today(), only=("no_change",)), home.cache, jobs := [])
    replayed = any(job.size > job.live for job in jobs)
    return part_key(definition_digest(load_catalogue(home), "north"), feed, {}, False), replayed


@pytest.mark.parametrize(
    ("old", "new", "new_release", "new_forecasts"),
    [
        ('role = "spot"', 'role = "crude"', True, True),
        ('role = "spot"', 'role = "spot"\nknown_ahead = true', True, True),
        ("after_days = 1", "after_days = 2", True, True),
        ("after_days = 1", "after_days = 1\nmay_pause = false", True, True),
        ('kind = "price"', 'kind = "demand"', True, True),
        ('title = "North"', 'title = "The north"', True, False),
        ('title = "North"', 'title   =   "North"  # a remark', False, False),
    ],
)
def test_a_definition_is_in_the_keys(tmp_path, old, new, new_release, new_forecasts):
    before, _ = run(tmp_path, DEFINITION)
    after, replayed = run(tmp_path, DEFINITION.replace(old, new))
    assert (after != before, replayed) == (new_release, new_forecasts)


def test_so_is_the_code_that_decides_each_kind_of_result_and_no_other(tmp_path):
    package = shutil.copytree(ROOT / "fuelcast", tmp_path / "fuelcast")
    for name in ("models", "data_contracts"):
        shutil.copytree(ROOT / name, package / name)
    # Whether an edit changes the key of a model's forecasts, of a part, and of a release.
    expected = {
        "models/ets.py": "True True True",
        "engine/replay.py": "True True True",
        "ensemble/combination.py": "False True True",
        "releases/assembly.py": "False True True",
        "report/page.html": "False False True",
        "engine/workers.py": "False False False",
        "cli/main.py": "False False False",
    }
    script = f"""
from importlib import reload
from pathlib import Path
from fuelcast.engine import keys
assert Path(keys.__file__).is_relative_to({str(package)!r})
def all_keys():
    reload(keys)
    return [keys.key_of(code) for code in (keys.MODEL_CODE, keys.PART_CODE, keys.RELEASE_CODE)]
for name in {list(expected)}:
    before = all_keys()
    with Path("fuelcast", name).open("a") as source:
        source.write("\\n")
    print(*(old != new for old, new in zip(before, all_keys())))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.decode().splitlines() == list(expected.values()), done.stderr
