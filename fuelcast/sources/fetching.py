"""Fetches a dataset's whole history from its agency."""

from collections.abc import Collection, Iterator

from fuelcast.definitions.dataset import PublishedDataset
from fuelcast.settings import Settings
from fuelcast.sources.connectors.client import NotData
from fuelcast.sources.connectors.eia import fetch_eia, fetch_past_editions
from fuelcast.sources.connectors.eurostat import fetch_eurostat
from fuelcast.sources.connectors.fhwa import fetch_fhwa
from fuelcast.sources.connectors.fred import fetch_fred
from fuelcast.sources.types import Download, SourceError

_CONNECTORS = {"eia": fetch_eia, "eurostat": fetch_eurostat, "fred": fetch_fred, "fhwa": fetch_fhwa}


def fetch(
    dataset: PublishedDataset, settings: Settings, archived_names: Collection[str]
) -> Iterator[Download]:
    """The current download, then any past edition whose name is not in `archived_names`.

    Raises SourceError, possibly after some downloads, which are good. A web page sent in the
    place of data is yielded like data, so that it is archived and quarantined.
    """
    yield _current(dataset, settings)
    if dataset.address.editions_path:
        yield from fetch_past_editions(dataset, settings, archived_names)


def _current(dataset: PublishedDataset, settings: Settings) -> Download:
    try:
        return _CONNECTORS[dataset.publisher](dataset, settings)
    except NotData as stray:
        return stray.download
    except (KeyError, TypeError, ValueError) as error:
        raise SourceError(
            f"The reply for {dataset.id} is not laid out as its agency documents "
            f"({type(error).__name__}). Try again later, or download it by hand and use --from."
        ) from None
