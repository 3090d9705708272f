"""Compile an inner loop with numba. Import this late: the library takes half a second to load."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(cache=True, error_model="numpy")(function)
    except RuntimeError:
        # Numba found no folder that it may write to, so each process compiles for itself.
        return numba.njit(error_model="numpy")(function)
