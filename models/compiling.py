"""Compile an inner loop with numba. Import this late: the library takes half a second to load."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import register_jitable


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(cache=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    except RuntimeError:
        # Numba found no folder that it may write to, so each process compiles for itself.
        return numba.njit(error_model="numpy")(function)


def compiled_in_callers(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a helper of compiled loops. It is spared an entry from Python, which is slow to build."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)
