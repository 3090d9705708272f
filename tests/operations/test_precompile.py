"""The compiled loops, which are made once for an installation."""

from fuelcast.deployments.precompile import compile_models
from fuelcast.models.crude_margin import kernels as crude_kernels
from fuelcast.models.demand import kernels as demand_kernels
from fuelcast.models.dma_abc import kernels as dma_kernels
from fuelcast.models.history import Kind
from fuelcast.models.registry import MODELS
from support.histories import ANNUAL, MONTHLY, WEEKLY, forecast_of, synthetic_history


def test_the_models_need_no_loop_that_was_not_precompiled():
    loops = (demand_kernels.run, demand_kernels.predict, crude_kernels.adjust)
    loops += (dma_kernels.project, dma_kernels.advance, dma_kernels.hindsight_errors)
    compile_models()
    compiled = [list(loop.signatures) for loop in loops]
    assert all(compiled)
    forecast_of(MODELS["seasonal_level"], synthetic_history(MONTHLY, Kind.DEMAND))
    forecast_of(MODELS["dma_abc"], synthetic_history(ANNUAL, Kind.DEMAND))
    forecast_of(MODELS["crude_margin"], synthetic_history(WEEKLY, Kind.PRICE))
    assert [loop.signatures for loop in loops] == compiled
