"""Past editions of EIA's Outlook, a workbook for each month."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from pathlib import PurePath

from fuelcast.definitions.dataset import PublishedDataset
from fuelcast.parsing.text import decode
from fuelcast.sources.connectors.client import Client, NotFound
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.formats.complaints import is_web_page
from fuelcast.sources.types import Download, SourceError

# What a run fetches before it forecasts. All of them are over 200 MB.
RECENT_EDITIONS = 12

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FIRST_YEAR = 2008
_LAST_XLS_EDITION = (2013, 6)
_FAILURES_BEFORE_GIVING_UP = 3


def edition_names(today: date) -> list[str]:
    """The file names of all editions, newest first: those matter most if an ingest is cut short."""
    return [
        f"{name}{year % 100:02}_base.{'xls' if (year, month) <= _LAST_XLS_EDITION else 'xlsx'}"
        for year in range(_FIRST_YEAR, today.year + 1)
        for month, name in enumerate(_MONTHS, 1)
        if (year, month) <= (today.year, today.month)
    ][::-1]


def not_among(names: Iterable[str], held: Collection[str]) -> list[str]:
    stems = {PurePath(name).stem.lower() for name in held}
    return [name for name in names if PurePath(name).stem not in stems]


def fetch_editions(
    dataset: PublishedDataset, session: Session, names: Iterable[str]
) -> Iterator[Download]:
    """Download the editions that exist. A failure is raised at the end, and costs no other."""
    client = Client(dataset.site, session, dataset.id)
    failures: list[SourceError] = []
    for name in names:
        try:
            edition = client.download(f"{dataset.address.editions_path}{name}", name)
        except NotFound:
            continue
        except SourceError as error:
            failures.append(error)
            if len(failures) == _FAILURES_BEFORE_GIVING_UP:
                break
            continue
        # EIA's site may answer so for an edition that is not out yet.
        if not is_web_page(decode(edition.content[:5000])):
            yield edition
    if failures:
        raise failures[0]
