"""Find any changed byte in a home."""

from fuelcast.common.errors import FuelcastError, UsageError
from fuelcast.common.home import Home
from fuelcast.releases.release import all_releases, latest_id
from fuelcast.store.archive import Archive
from fuelcast.store.manifest import Store


def damage_in(home: Home) -> list[str]:
    home.require_used()
    releases = all_releases(home)
    problems = [*Archive(home).damage(), *_store_damage(home)]
    problems += [problem for release in releases for problem in release.damage()]
    if latest_id(home) not in (None, *(release.id for release in releases)):
        problems.append(
            f"{home.releases / 'latest'} names no release. Set it with `fuelcast rollback ID`."
        )
    return problems


def _store_damage(home: Home) -> list[str]:
    try:
        store = Store(home)
    except UsageError:
        raise
    except FuelcastError as error:
        return [str(error)]
    kept = {path.stem for path in home.archive.glob("receipts/*.json")}
    lost = {verdict.name for verdict in store.manifest.verdicts if verdict.receipt not in kept}
    return store.damage() + [
        f"The archive has lost its receipt for {name}" for name in sorted(lost)
    ]
