"""What can be told of the pins with no package index; `make check-pins` resolves them."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DEPENDENCIES = [Requirement(line) for line in PROJECT["dependencies"]]
PINS = [Requirement(line) for line in (ROOT / "constraints.txt").read_text().splitlines()]


def applying(requirements, python, platform):
    where = {"python_version": python, "python_full_version": f"{python}.5"}
    where |= {
        "sys_platform": platform,
        "platform_machine": "x86_64" if platform == "linux" else "arm64",
    }
    return [one for one in requirements if not one.marker or one.marker.evaluate(where)]


def pinned_versions(name, python, platform):
    return [
        specifier.version
        for pin in applying(PINS, python, platform)
        if pin.name == canonicalize_name(name)
        for specifier in pin.specifier
    ]


@pytest.mark.parametrize("platform", ["linux", "darwin"])
@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
def test_every_dependency_has_one_pin_within_its_bounds(python, platform):
    for dependency in applying(DEPENDENCIES, python, platform):
        versions = pinned_versions(dependency.name, python, platform)
        assert len(versions) == 1 and versions[0] in dependency.specifier, dependency


def test_h5py_is_pinned_apart_for_python_3_14_as_tensorflow_demands():
    assert pinned_versions("h5py", "3.14", "linux") != pinned_versions("h5py", "3.13", "linux")


def test_no_apprise_is_admitted_that_cannot_send_our_alerts():
    (apprise,) = (one for one in DEPENDENCIES if one.name == "apprise")
    assert "1.9.3" not in apprise.specifier
