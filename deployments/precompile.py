"""Do at install what the first run would otherwise wait for. All of it is optional.

python -m fuelcast.deployments.precompile
"""

import numpy as np
import pandas as pd

from fuelcast.common.periods import Frequency
from fuelcast.models import steps
from fuelcast.models.crude_margin.passing_on import SPEEDS, passed_on
from fuelcast.models.history import History, Kind
from fuelcast.models.registry import MODELS
from fuelcast.report.packing import charting_library

# The models whose filters numba compiles, each with a frequency that it takes.
_COMPILED = {"seasonal_level": Frequency.MONTHLY, "dma_abc": Frequency.ANNUAL}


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
    compile_models()
    charting_library()
