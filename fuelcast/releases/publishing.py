"""Write a release: to a scratch folder, synced, renamed, and only then named as the latest."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from fuelcast.common import durable
from fuelcast.common.home import FORMAT_VERSION, Home
from fuelcast.common.periods import now
from fuelcast.common.tables import to_csv, to_parquet
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.engine.keys import RELEASE_CODE, key_of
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
from fuelcast.store.manifest import Store

Renderer = Callable[[Contents, Contents | None], str]


@dataclass(frozen=True)
class Publication:
    release: Release
    is_new: bool
    is_latest: bool


def reusable_part(home: Home, target: str, key: str) -> Part | None:
    """Find the part already made from these inputs, unless a model failed in it."""
    for release in readable_releases(home):
        summary = release.summaries.get(target)
        if summary is not None and summary.key == key and not summary.failures:
            with suppress(DamagedRelease):
                return release.part(target)
    return None


def publish(
    home: Home,
    catalogue: Catalogue,
    parts: Sequence[Part],
    datasets: list[DatasetHealth],
    as_of: pd.Timestamp,
    replay: bool,
    render: Renderer,
) -> Publication:
    """Write a release of these parts, and of the latest release's other targets that are defined.

    The same parts and code give the same release, not a second one.
    """
    previous = _latest_intact(home)
    goes_back = replay and previous is not None and previous.as_of > f"{as_of:%Y-%m-%d}"
    if goes_back:
        previous = None
    by_target = {
        part.summary.target: part for part in [*(previous.parts if previous else []), *parts]
    }
    # A target that seems undefined may only be in a file with a mistake, and keeps its forecast.
    kept = dict.fromkeys([*catalogue.targets, *(by_target if catalogue.faults else ())])
    ordered = [by_target[target] for target in kept if target in by_target]
    summaries = [part.summary for part in ordered]
    dropped = [target for target in by_target if target not in kept]
    if previous and not dropped and previous.id == _release_id(summaries, previous.dropped):
        dropped = previous.dropped
    release = Release(home.releases / _release_id(summaries, dropped))
    is_new = bool(release.damage())
    if is_new:
        contents = Contents(
            *(release.id, now(), f"{as_of:%Y-%m-%d}", home.simulated, replay, ordered),
            datasets=[_without_licensed_values(health, catalogue) for health in datasets],
            previous=previous.id if previous else None,
            dropped=dropped,
        )
        report = {"report.html": render(contents, previous).encode()}
        _write(release, contents, report | _validations(Store(home), datasets))
    if not goes_back:
        point_latest_at(home, release)
    return Publication(Release(release.path), is_new, latest_id(home) == release.id)


def _without_licensed_values(health: DatasetHealth, catalogue: Catalogue) -> DatasetHealth:
    """Blank the values that findings quote, where a dataset's terms forbid republishing."""
    if catalogue.datasets[health.dataset].redistributable:
        return health
    withheld = "values that a release may not repeat; `fuelcast status --json` has them"
    findings = (
        f if f.check in ("freshness", "missing_series") else replace(f, found=withheld)
        for f in health.findings
    )
    return replace(health, findings=tuple(findings))


def _validations(store: Store, datasets: list[DatasetHealth]) -> dict[str, bytes]:
    """Each dataset's suite and newest result, in the JSON of Great Expectations."""
    return {
        f"contracts/{health.dataset}.{name}.json": durable.to_json(document)
        for health in datasets
        for name, document in store.validation(health.dataset).items()
    }


def _latest_intact(home: Home) -> Contents | None:
    """The latest release or, if that is damaged, the newest live one that is not."""
    name, releases = latest_id(home), readable_releases(home)
    fallbacks = [release for release in releases if not release.descriptor["replay"]]
    for release in [release for release in releases if release.id == name] + fallbacks:
        with suppress(DamagedRelease):
            return release.contents()
    return None


def _release_id(summaries: Sequence[Summary], dropped: list[str]) -> str:
    parts = [(summary.key, sorted(summary.failures)) for summary in summaries]
    newest = max(summary.issue_date for summary in summaries).replace("-", "")
    return f"{newest}-{key_of(RELEASE_CODE, parts, dropped)[:10]}"


def _write(release: Release, contents: Contents, more: dict[str, bytes]) -> None:
    forecasts = pd.concat([part.forecasts for part in contents.parts], ignore_index=True)
    scores = pd.concat([part.scores for part in contents.parts], ignore_index=True)
    files = {
        "forecasts.parquet": to_parquet(forecasts),
        "forecasts.csv": to_csv(forecasts),
        "scores.parquet": to_parquet(scores),
        "contracts.json": durable.to_json([asdict(health) for health in contents.datasets]),
        **more,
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
    """Describe the release as a Frictionless data package."""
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
        "targets": [asdict(one) | {"locations": list(one.locations.items())} for one in summaries],
        "dropped": contents.dropped,
        "resources": [
            {
                "name": name.replace("/", "-").replace(".", "-").lower(),
                "path": name,
                "format": PurePosixPath(name).suffix[1:],
                "bytes": len(content),
                "hash": f"sha256:{durable.sha256(content)}",
            }
            for name, content in files.items()
        ],
    }
