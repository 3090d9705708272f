"""The pipeline's own steps without Prefect, on the smallest target: annual demand, from SEDS."""

from fuelcast.alerts.data_problems import assess_delivery
from fuelcast.alerts.delivery import report
from fuelcast.common.home import Home
from fuelcast.common.periods import today
from fuelcast.common.runs import Run, logged
from fuelcast.common.settings import Settings
from fuelcast.engine.cache import Cache
from fuelcast.engine.plan import live_plan
from fuelcast.engine.records import Records
from fuelcast.evaluation.outlook import outlook_editions
from fuelcast.releases.assembly import RunContext, assemble
from fuelcast.releases.provenance import inputs_of, part_key
from fuelcast.releases.publishing import publish, published_part
from fuelcast.releases.track_record import published_so_far
from fuelcast.simulator.files import write_dataset
from fuelcast.simulator.world import published_values
from fuelcast.store.intake import archive_folders
from fuelcast.store.loading import load_new_files
from fuelcast.store.manifest import Store
from support.built_in import CATALOGUE, complete
from support.stores import ANNUAL, feed_of

SEDS = "eia-seds-annual"
MODELS = ("no_change",)


def write_seds(folder, years_short=0, factor=1):
    values = published_values(SEDS, today())
    write_dataset(folder, SEDS, values.iloc[: len(values) - years_short] * factor, today())
    return folder


def ingest(home, folder):
    settings = Settings(home=home.path)
    with home.writing():
        receipts = archive_folders(settings, CATALOGUE, [folder]).receipts
        load_new_files(home, CATALOGUE)
        store = Store(home)
        report(
            settings,
            assess_delivery(CATALOGUE, store.manifest, store.note_delivery(receipts), {}, []),
        )


def run(path, folder):
    """Returns the id of the release."""
    home = Home(path)
    with home.writing(), logged(home, Run("forecast")):
        ingest(home, folder)
        return publish(
            home, CATALOGUE, [_part(home)], [], today(), False, lambda *_: "<p>"
        ).release.id


def _part(home):
    store = Store(home)
    feed = feed_of(store, ANNUAL)
    cutoff = feed.information_set(today()).cutoff
    inputs = inputs_of(
        store, CATALOGUE, feed, cutoff.day, outlook_editions(store, feed.target, cutoff.day)
    )
    key = part_key(ANNUAL, feed, inputs, False, MODELS)
    if part := published_part(home, ANNUAL, key):
        return part
    records = Records(live_plan(feed, today(), only=MODELS), Cache(home.cache))
    complete(records)
    context = RunContext(today(), key, False, inputs, None, published_so_far(home, ANNUAL))
    return assemble(records.plan, records.by_model, records.fits, context)
