"""Find the mistakes in definitions that only their data shows."""

from collections.abc import Iterator
from dataclasses import replace

from fuelcast.common.settings import Settings
from fuelcast.definitions.catalogue import Catalogue
from fuelcast.definitions.faults import DefinitionError, Fault
from fuelcast.definitions.own_dataset import OwnDataset
from fuelcast.sources.folder import own_file
from fuelcast.sources.types import SourceError, UnreadableFile
from fuelcast.store.manifest import Store
from fuelcast.targets.building import build_target


def checked_against_files(store: Store, catalogue: Catalogue, settings: Settings) -> Catalogue:
    """The catalogue with the series that users' files hold now, less what does not fit them.

    A file that cannot be read is a mistake while its definition is new or changed. Once the
    definition has worked, such a file is bad data, and the ingest will quarantine it.
    """
    manifest, stored = store.manifest, store.with_series(catalogue).datasets
    datasets, faults = dict(catalogue.datasets), []
    for name, dataset in catalogue.datasets.items():
        if not (isinstance(dataset, OwnDataset) and dataset.file):
            continue
        # The parsers are slow to load, and a home without users' files needs none.
        from fuelcast.store.loading import tables_in

        datasets[name] = stored[name]
        try:
            (table,) = tables_in(own_file(dataset, settings.max_download_megabytes), catalogue)
        except (SourceError, UnreadableFile) as error:
            if name not in manifest.datasets or manifest.definitions.get(name) != dataset.digest:
                stated = (key for key in error.options if getattr(dataset.reading.options, key))
                key = next(stated, "file")
                faults.append(catalogue.fault(f"datasets.{name}.{key}", str(error)))
            continue
        datasets[name] = dataset.model_copy(
            update={"series": {**stored[name].series, **table.series}}
        )
    readable = replace(catalogue, datasets=datasets).without(faults)
    return readable.without(_faults_of_targets(readable))


def checked_against_store(store: Store, catalogue: Catalogue) -> Catalogue:
    """The catalogue with the series that are stored, less the targets that do not fit them."""
    catalogue = store.with_series(catalogue)
    return catalogue.without(_faults_of_targets(catalogue))


def _faults_of_targets(catalogue: Catalogue) -> Iterator[Fault]:
    for target in catalogue.targets.values():
        try:
            if catalogue.datasets[target.dataset].series:
                build_target(catalogue, target.id)
        except DefinitionError as error:
            yield from error.faults
