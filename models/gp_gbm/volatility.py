"""Volatility that varies with time: GARCH(1, 1), relative to the mean square of the returns.

v(t+1) = (1 - persistence) + reaction·r(t)² + (persistence - reaction)·v(t)
"""

import numpy as np

CONSTANT = (0.0, 0.0)
_GRID = np.array(
    [CONSTANT]
    + [
        (reaction, persistence)
        for reaction in (0.03, 0.06, 0.1, 0.15, 0.2, 0.3)
        for persistence in (0.5, 0.7, 0.8, 0.9, 0.95, 0.98)
    ]
)


def size_of(returns: np.ndarray) -> float:
    """The root mean square, kept clear of zero for a price that has long stood still."""
    return max(float(np.sqrt(np.mean(returns**2))), 1e-6)


def volatility(returns: np.ndarray, reaction: float, persistence: float, ahead: int) -> np.ndarray:
    """√v for each return, from those before it, and then for `ahead` periods to come."""
    variances = [1.0]
    for square in ((returns / size_of(returns)) ** 2).tolist():
        carried = (persistence - reaction) * variances[-1]
        variances.append(1 - persistence + reaction * square + carried)
    coming = 1 + (variances[-1] - 1) * persistence ** np.arange(ahead)
    return np.sqrt(np.append(variances[:-1], coming))


def likeliest_garch(returns: np.ndarray) -> tuple[float, float]:
    """The reaction and persistence, from a grid, under which the returns are likeliest."""
    paths = np.array([volatility(returns, a, b, ahead=0) for a, b in _GRID.tolist()])
    costs = (np.log(paths) + (returns / size_of(returns) / paths) ** 2 / 2).sum(axis=1)
    reaction, persistence = _GRID[costs.argmin()].tolist()
    return reaction, persistence
