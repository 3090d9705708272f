"""Agency, raw archive, contract, vintage store."""

from collections.abc import Sequence
from pathlib import Path

from fuelcast.alerts.ledger import record
from fuelcast.alerts.run_problems import assess_damage
from fuelcast.definitions.catalogue import Catalogue, load_catalogue
from fuelcast.definitions.in_use import datasets_in_use
from fuelcast.errors import FuelcastError, UsageError
from fuelcast.flows.definitions import check_after_ingest, check_before_ingest
from fuelcast.flows.states import ending
from fuelcast.flows.supervision import fuelcast_flow, supervised
from fuelcast.flows.visibility import show_contracts
from fuelcast.home import Home
from fuelcast.phrases import counted
from fuelcast.progress import with_progress
from fuelcast.runs import Run
from fuelcast.settings import Settings, load_settings
from fuelcast.store.health import DatasetHealth
from fuelcast.store.intake import Delivery
from fuelcast.store.manifest import Store, Verdict
from fuelcast.tasks.arguments import whole
from fuelcast.tasks.data import check_quality, fetch, read_folder, validate_and_store, verify

# Folders of the publishers' files, to read in place of the network.
Folders = Path | list[Path] | None


@fuelcast_flow("ingest")
def ingest(home: Path | None = None, folder: Folders = None) -> Run:
    """Fetch from the agencies, or read their files under `folder`; validate; store."""
    settings = load_settings(home)
    with supervised(settings, "ingest") as run:
        catalogue = check_before_ingest(settings, load_catalogue(Home(settings.home)))
        take_in(settings, catalogue, folder, run, must_deliver=True)
        check_after_ingest(Home(settings.home), catalogue, run)
    return ending(run, run.problems)


@fuelcast_flow("data-quality")
def data_quality(home: Path | None = None, folder: Folders = None) -> Run:
    """Check every hash in the home, then take in new data and hold it to its contracts."""
    settings = load_settings(home)
    with supervised(settings, "data-quality") as run:
        damage = verify(Home(settings.home))
        run.problems += damage
        record(Home(settings.home), assess_damage(damage))
        catalogue = check_before_ingest(settings, load_catalogue(Home(settings.home)))
        take_in(settings, catalogue, folder, run)
        check_after_ingest(Home(settings.home), catalogue, run)
    return ending(run, run.problems)


def take_in(
    settings: Settings,
    catalogue: Catalogue,
    folder: Folders,
    run: Run,
    targets: Sequence[str] = (),
    must_deliver: bool = False,
) -> list[DatasetHealth]:
    """Archive, check and store what a run of these targets needs. Returns each dataset's state."""
    home, folders = Home(settings.home), [folder] if isinstance(folder, Path) else folder or []
    datasets = datasets_in_use(catalogue, settings, targets).values()
    fetches = [
        fetch.submit(whole(settings), whole(dataset))
        for dataset in datasets
        if not folders or getattr(dataset, "file", None)
    ]
    from_folders = (
        read_folder(whole(settings), whole(catalogue), folders) if folders else Delivery()
    )
    deliveries = [from_folders, *(future.result() for future in with_progress(fetches, "Fetching"))]
    rows_added = validate_and_store(home, whole(catalogue))
    verdicts = Store(home).note_delivery({r for one in deliveries for r in one.receipts})
    _report(run, deliveries, verdicts, rows_added)
    health = check_quality(
        whole(settings), whole(catalogue), whole(verdicts), run.sources_down or {}
    )
    show_contracts(health)
    if folders and not verdicts:
        raise UsageError(
            f"{' and '.join(map(str, folders))} holds no agency file that fuelcast knows. "
            "docs/sources.md lists what to download; for a table of your own, use "
            "`fuelcast add FILE` or `fuelcast forecast FILE`. " + " ".join(run.warnings[:10])
        )
    if must_deliver and not verdicts:
        raise FuelcastError("No agency could be reached. " + " ".join(run.problems))
    return health


def _report(run: Run, deliveries: list[Delivery], verdicts: list[Verdict], rows_added: int) -> None:
    run.sources_down = {name: why for one in deliveries for name, why in one.failures.items()}
    run.problems += [f"Could not fetch {name}: {why}" for name, why in run.sources_down.items()]
    for delivery in deliveries:
        run.warnings += [f"Skipped {name}: {why}" for name, why in delivery.skipped.items()]
    quarantined = [verdict for verdict in verdicts if verdict.quarantined]
    run.problems += [
        f"Quarantined {verdict.name} (id {verdict.sha256[:12]}). "
        + " ".join(f"{str(error).rstrip('.')}." for error in verdict.errors)
        + f" {verdict.errors[0].remedy}"
        for verdict in quarantined
    ]
    files = len({verdict.receipt for verdict in verdicts})
    run.summary.append(
        f"Read {counted(files, 'file')}: {rows_added:,} rows added, "
        f"{len({verdict.receipt for verdict in quarantined})} quarantined."
    )
