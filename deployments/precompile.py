"""Do at install what the first run would otherwise wait for. All of it is optional.

python -m fuelcast.deployments.precompile
"""

import os
import subprocess
import sys
import tempfile

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency
from fuelcast.deployments.embedded import NO_TELEMETRY
from fuelcast.models import steps
from fuelcast.models.crude_margin.passing_on import SPEEDS, passed_on
from fuelcast.models.history import History, Kind
from fuelcast.models.registry import MODELS
from fuelcast.report.packing import charting_library

# The models whose filters numba compiles, each with a frequency that it takes.
_COMPILED = {"seasonal_level": Frequency.MONTHLY, "dma_abc": Frequency.ANNUAL}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # Prefect reads its settings on import, so the database needs a process of its own.
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
        environment |= NO_TELEMETRY | {"PREFECT_HOME": folder}
        command = [sys.executable, "-P", "-m", "fuelcast.deployments.blank_database"]
        with subprocess.Popen(command, env=environment):
            compile_models()
    charting_library()


def compile_models() -> None:
    """Run each compiled loop on made-up data, after which numba keeps it."""
    passed_on(np.ones((2, 1)), *SPEEDS.T)
    for name, frequency in _COMPILED.items():
        periods = frequency.span(pd.Timestamp("1990-01-01"), pd.Timestamp("2020-01-01"))
        walk = np.exp(np.random.default_rng(0).normal(0, 0.01, len(periods)).cumsum())
        history = History(frequency, Kind.DEMAND, 1, pd.DataFrame({"x": walk}, periods), ("x",))
        model = MODELS[name]
        steps.forecast(model, history, steps.train(model, history, steps.select(model, history)))


if __name__ == "__main__":
    main()
