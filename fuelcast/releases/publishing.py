"""Write a release: to a scratch folder, synced, renamed, and only then named as the latest."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from fuelcast import durable
from fuelcast.home import FORMAT_VERSION, Home
from fuelcast.periods import now
from fuelcast.releases.parts import Contents, Part, Summary
from fuelcast.releases.release import (
    DESCRIPTOR,
    DamagedRelease,
    Release,
    latest_id,
    point_latest_at,
    readable_releases,
)
from fuelcast.store.health import DatasetHealth
from fuelcast.tables import to_csv, to_parquet
from fuelcast.targets.definitions import TARGETS

Renderer = Callable[[Contents, Contents | None], str]

# FRED's terms and the vendor of spot prices do not allow republishing.
_LICENSED = ("fred-", "eia-spot-")


@dataclass(frozen=True)
class Publication:
    release: Release
    is_new: bool
    is_latest: bool


def published_part(home: Home, target: str, key: str) -> Part | None:
    """The part already made from these inputs, unless a model failed in it and deserves a retry."""
    for release in readable_releases(home):
        summary = release.summaries.get(target)
        if summary is not None and summary.key == key and not summary.failures:
            with suppress(DamagedRelease):
                return release.part(target)
    return None


def publish(
    home: Home,
    parts: Sequence[Part],
    datasets: list[DatasetHealth],
    as_of: pd.Timestamp,
    replay: bool,
    render: Renderer,
) -> Publication:
    """The same parts give the same release. Other targets are carried over from the latest."""
    previous = _latest_intact(home)
    goes_back = replay and previous is not None and previous.as_of > f"{as_of:%Y-%m-%d}"
    if goes_back:
        previous = None
    by_target = {
        part.summary.target: part for part in [*(previous.parts if previous else []), *parts]
    }
    ordered = [by_target[target] for target in TARGETS if target in by_target]
    release = Release(home.releases / _release_id([part.summary for part in ordered]))
    is_new = bool(release.damage())
    if is_new:
        contents = Contents(
            *(release.id, now(), f"{as_of:%Y-%m-%d}", home.simulated, replay, ordered),
            datasets=[_without_licensed_values(health) for health in datasets],
            previous=previous.id if previous else None,
        )
        _write(release, contents, render(contents, previous))
    if not goes_back:
        point_latest_at(home, release)
    return Publication(Release(release.path), is_new, latest_id(home) == release.id)


def _without_licensed_values(health: DatasetHealth) -> DatasetHealth:
    """Findings quote the values that they concern."""
    if not health.dataset.startswith(_LICENSED):
        return health
    withheld = "values that a release may not repeat; `fuelcast status --json` has them"
    findings = (
        f if f.check == "freshness" else replace(f, found=withheld) for f in health.findings
    )
    return replace(health, findings=tuple(findings))


def _latest_intact(home: Home) -> Contents | None:
    """The latest release or, if that is damaged, the newest live one that is not."""
    name, releases = latest_id(home), readable_releases(home)
    fallbacks = [release for release in releases if not release.descriptor["replay"]]
    for release in [release for release in releases if release.id == name] + fallbacks:
        with suppress(DamagedRelease):
            return release.contents()
    return None


def _release_id(summaries: Sequence[Summary]) -> str:
    identity = [(summary.key, sorted(summary.failures)) for summary in summaries]
    newest = max(summary.issue_date for summary in summaries).replace("-", "")
    return f"{newest}-{durable.sha256(durable.to_json(identity))[:10]}"


def _write(release: Release, contents: Contents, report: str) -> None:
    forecasts = pd.concat([part.forecasts for part in contents.parts], ignore_index=True)
    scores = pd.concat([part.scores for part in contents.parts], ignore_index=True)
    files = {
        "forecasts.parquet": to_parquet(forecasts),
        "forecasts.csv": to_csv(forecasts),
        "scores.parquet": to_parquet(scores),
        "contracts.json": durable.to_json([asdict(health) for health in contents.datasets]),
        "report.html": report.encode(),
    }
    for part in contents.parts:
        files |= part.files()
    files[DESCRIPTOR] = durable.seal(_descriptor(contents, files))
    scratch = durable.scratch_beside(release.path)
    try:
        for name, content in files.items():
            durable.write_synced(scratch / name, content)
        for folder in {
            scratch / parent for name in files for parent in PurePosixPath(name).parents
        }:
            durable.sync_folder(folder)
        if release.path.exists():
            # A damaged copy of this same release is set aside, not deleted.
            release.path.rename(release.path.with_name(f"damaged-{release.id}{scratch.name[-9:]}"))
        durable.move_into_place(scratch, release.path)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _descriptor(contents: Contents, files: dict[str, bytes]) -> dict[str, Any]:
    """A Frictionless data package."""
    summaries = [part.summary for part in contents.parts]
    return {
        "name": f"fuelcast-{contents.id}",
        "id": contents.id,
        "title": "fuelcast forecasts" + (" (simulated data)" if contents.simulated else ""),
        "format_version": FORMAT_VERSION,
        **{
            k: getattr(contents, k) for k in ("created", "as_of", "simulated", "replay", "previous")
        },
        "sources": [{"title": credit} for credit in contents.credits],
        "targets": [asdict(s) | {"locations": list(s.locations.items())} for s in summaries],
        "resources": [
            {
                "name": name.replace("/", "-").replace(".", "-"),
                "path": name,
                "format": PurePosixPath(name).suffix[1:],
                "bytes": len(content),
                "hash": f"sha256:{durable.sha256(content)}",
            }
            for name, content in files.items()
        ],
    }
