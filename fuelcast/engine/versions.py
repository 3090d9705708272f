"""What a forecast depends on besides its data and settings."""

import hashlib
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

_LIBRARIES = (
    *("fuelcast", "numpy", "pandas", "scipy", "scikit-learn"),
    *("statsmodels", "tensorflow", "tensorflow-cpu", "numba", "xgboost-cpu", "xgboost"),
)
# The code that computes a forecast, and the code that makes a release and its report of it.
_FORECASTING = ("models", "targets", "engine", "definitions", "common.periods", "store.snapshots")
_PUBLISHING = (
    "ensemble",
    "evaluation",
    "releases",
    "report",
    "planning",
    "data_contracts",
    "common.tables",
    "common.phrases",
)
_SOURCE_SUFFIXES = (".py", ".html", ".css", ".js")


@cache
def library_versions() -> dict[str, str]:
    found = ((name, next(iter(metadata.distributions(name=name)), None)) for name in _LIBRARIES)
    return {name: one.version for name, one in found if one is not None}


@cache
def code_version() -> str:
    """Changes with the source of anything that computes a forecast, and with its libraries."""
    return _digest(repr(library_versions()), _FORECASTING)


@cache
def release_version() -> str:
    """Changes with `code_version`, and with the source of a release's files and its report."""
    return _digest(code_version(), _PUBLISHING)


def _digest(start: str, modules: tuple[str, ...]) -> str:
    digest = hashlib.sha256(start.encode())
    for name in modules:
        spec = find_spec(f"fuelcast.{name}")
        assert spec is not None and spec.origin is not None
        origin = Path(spec.origin)
        files = sorted(origin.parent.rglob("*")) if spec.submodule_search_locations else [origin]
        for file in (file for file in files if file.suffix in _SOURCE_SUFFIXES):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:16]
