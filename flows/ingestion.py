"""Agency, raw archive, contract, vintage store."""

from pathlib import Path

from fuelcast.alerts.ledger import record
from fuelcast.alerts.run_problems import assess_damage
from fuelcast.errors import FuelcastError, UsageError
from fuelcast.flows.supervision import fuelcast_flow, supervised
from fuelcast.flows.visibility import show_contracts
from fuelcast.home import Home
from fuelcast.phrases import counted
from fuelcast.progress import with_progress
from fuelcast.runs import Run
from fuelcast.settings import Settings, load_settings
from fuelcast.store.intake import Delivery, agencies_in_use
from fuelcast.store.manifest import Store, Verdict
from fuelcast.tasks.arguments import whole
from fuelcast.tasks.data import check_quality, fetch, read_folder, validate_and_store, verify


@fuelcast_flow("ingest")
def ingest(home: Path | None = None, folder: Path | None = None) -> Run:
    """Fetch from the agencies, or read their files under `folder`; validate; store."""
    settings = load_settings(home)
    with supervised(settings, "ingest") as run:
        if not take_in(settings, folder, run):
            raise FuelcastError("No agency could be reached. " + " ".join(run.problems))
    return run


@fuelcast_flow("data-quality")
def data_quality(home: Path | None = None, folder: Path | None = None) -> Run:
    """Check every hash in the home, then take in new data and hold it to its contracts."""
    settings = load_settings(home)
    with supervised(settings, "data-quality") as run:
        damage = verify(Home(settings.home))
        run.problems += damage
        record(Home(settings.home), assess_damage(damage))
        take_in(settings, folder, run)
    return run


def take_in(settings: Settings, folder: Path | None, run: Run) -> list[Verdict]:
    """Returns the verdict on every file that came, new or known."""
    home = Home(settings.home)
    if folder is None:
        fetches = [fetch.submit(settings, agency) for agency in agencies_in_use(settings)]
        deliveries = [future.result() for future in with_progress(fetches, "Fetching")]
    else:
        deliveries = [read_folder(settings, folder)]
    rows_added = validate_and_store(home)
    verdicts = Store(home).note_delivery({r for one in deliveries for r in one.receipts})
    _report(run, deliveries, verdicts, rows_added)
    show_contracts(check_quality(settings, whole(verdicts), run.sources_down or {}))
    if folder is not None and not verdicts:
        raise UsageError(
            f"{folder} holds no agency file that fuelcast knows. docs/sources.md lists what to "
            "download; for a table of your own, use `fuelcast forecast FILE`. "
            + " ".join(run.warnings[:10])
        )
    return verdicts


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
