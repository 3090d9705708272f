"""What a forecast depends on besides its data and settings."""

import hashlib
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

_LIBRARIES = (
    *("fuelcast", "numpy", "pandas", "scipy", "scikit-learn"),
    *("statsmodels", "tensorflow", "numba", "xgboost-cpu", "xgboost"),
)
_PACKAGES = ("models", "targets", "evaluation")
_MODULES = ("periods", "store.snapshots")


@cache
def library_versions() -> dict[str, str]:
    found = ((name, next(iter(metadata.distributions(name=name)), None)) for name in _LIBRARIES)
    return {name: one.version for name, one in found if one is not None}


@cache
def code_version() -> str:
    """Changes with the source of anything that computes a forecast, and with its libraries."""
    files = [Path(str(import_module(f"fuelcast.{name}").__file__)) for name in _MODULES]
    for name in _PACKAGES:
        files += sorted(Path(import_module(f"fuelcast.{name}").__path__[0]).rglob("*.py"))
    digest = hashlib.sha256(repr(library_versions()).encode())
    for file in files:
        digest.update(file.read_bytes())
    return digest.hexdigest()[:16]
