import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from fuelcast.data_contracts.adapter import failing_rows
from fuelcast.data_contracts.probe import Between, OneOf, Probe
from fuelcast.errors import FuelcastError

FIRST_USE = """
import sys
import pandas as pd
from fuelcast.data_contracts import freshness, validation
from fuelcast.definitions.catalogue import built_in
from fuelcast.sources.types import Table

income = built_in().datasets["fred-dspi"]
today = pd.Timestamp("2026-01-01")
assert freshness.check_freshness(income, {"DSPI": pd.Timestamp(2020, 1, 1)}, today)
assert "great_expectations" not in sys.modules
rows = pd.DataFrame({"series": ["DSPI"], "period": today, "value": -1.0, "flag": "", "unit": ""})
assert validation.validate(income, Table("fred-dspi", "csv", rows), None)[0].check == "range"
assert "great_expectations" in sys.modules
"""


def probe(measures, rule):
    return Probe(pd.DataFrame({"measure": measures}), rule, "", str)


def failing(*probes):
    return [rows["measure"].tolist() for rows in failing_rows(probes)]


def test_every_failing_row_comes_back_from_probes_of_any_length():
    assert failing(
        probe(range(1000), Between(highest=9)),
        probe(["a", "b"], OneOf(("a",))),
        probe([None, 1.0, 2.0], Between(2, 2)),
        probe([], Between(lowest=0)),
    ) == [list(range(10, 1000)), ["b"], [1.0], []]


def test_threads_get_their_own_verdicts():
    with ThreadPoolExecutor(4) as pool:
        verdicts = pool.map(lambda n: failing(probe([0, n], Between(highest=0))), range(1, 13))
    assert list(verdicts) == [[[n]] for n in range(1, 13)]


def test_a_check_that_cannot_run_does_not_pass():
    with pytest.raises(FuelcastError, match="could not run"):
        failing(probe(["text"], Between(0, 1)))


def test_the_library_loads_on_first_use_and_leaves_no_trace(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", FIRST_USE],
        cwd=tmp_path,
        env=os.environ | {"HOME": str(tmp_path), "TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert list(tmp_path.iterdir()) == []
