"""Maximum likelihood for the drift's kernel."""

from itertools import compress

import numpy as np

from fuelcast.models.gp_gbm.process import Kernel, log_likelihood
from fuelcast.models.gp_gbm.volatility import size_of

_STUDY_FIELDS = 4


def likeliest_kernel(
    returns: np.ndarray, volatility: np.ndarray, season: int, extended: bool
) -> Kernel:
    """Fit the study's θ1, θ2, θ3 and σ², or if `extended` every field of the kernel but θ3.

    θ3 makes the drift grow with time, so it would carry a past boom on, and ever faster.
    """
    from scipy.optimize import minimize

    free = [
        name != "theta3" if extended else n < _STUDY_FIELDS for n, name in enumerate(Kernel._fields)
    ]
    # With noise that may be correlated, the drift need not stand in for it, and is kept slow.
    quickest = 0.1 if extended else 10
    size = size_of(returns) ** 2
    slope = size / len(returns) ** 2
    units = np.array(Kernel(size, 1, slope, size, size, size, 1, 1))[free]
    lower = np.log(Kernel(1e-5, 1e-4, 1e-6, 1e-4, 1e-5, 1e-5, 0.2 / season, 0.01))
    upper = np.log(Kernel(10, quickest, 10, 10, 10, 100, 5, 0.49))

    def kernel_at(logs: np.ndarray) -> Kernel:
        fitted = zip(compress(Kernel._fields, free), (units * np.exp(logs)).tolist(), strict=True)
        return Kernel(0.0, 0.0, 0.0, 0.0)._replace(**dict(fitted))

    def cost(logs: np.ndarray) -> tuple[float, np.ndarray]:
        value, slopes = log_likelihood(kernel_at(logs), returns, volatility, season)
        # Without the unit's share, the search stops at the same point at any scale.
        return -value - len(returns) * np.log(size) / 2, -slopes[free]

    # The likelihood often has one peak for a quick drift and another for a slow one.
    searches = [
        minimize(
            cost,
            np.log(Kernel(0.2, theta2, 0.01, 0.3, 0.1, 0.5, 0.4, 0.25))[free],
            jac=True,
            method="L-BFGS-B",
            bounds=np.column_stack([lower, upper])[free],
            options={"ftol": 1e-6},
        )
        for theta2 in (quickest / 10, 0.003)
    ]
    return kernel_at(min(searches, key=lambda search: search.fun).x)
