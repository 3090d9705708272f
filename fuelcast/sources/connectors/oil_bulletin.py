"""The Commission's Oil Bulletin. If its file has moved, a page of the same site links to it."""

from html.parser import HTMLParser
from urllib.parse import unquote, urljoin, urlsplit

from urllib3 import connection_from_url

from fuelcast.definitions.dataset import PublishedDataset
from fuelcast.parsing.text import decode
from fuelcast.sources.connectors.client import Client, NotFound, Refused
from fuelcast.sources.connectors.session import Session
from fuelcast.sources.formats.complaints import is_web_page
from fuelcast.sources.types import Download


def fetch(dataset: PublishedDataset, session: Session) -> Download:
    """Download the file, from a new link if need be. With no link, the first reply stands."""
    client, where = Client(dataset.site, session, dataset.id), dataset.address
    try:
        usual = client.download(str(where.path), where.saved_as[0])
    except NotFound:
        if moved := _from_link(client, dataset):
            return moved
        raise
    if is_web_page(decode(usual.content[:5000])):
        return _from_link(client, dataset) or usual
    return usual


def _from_link(client: Client, dataset: PublishedDataset) -> Download | None:
    where, base = dataset.address, client.base
    try:
        page = client.download(str(where.page), "page.html")
    except Refused:
        return None
    links = _Links()
    links.feed(decode(page.content))
    wanted = [link for link in links.found if str(where.link).lower() in unquote(link).lower()]
    paths = [path for link in wanted if (path := _path_under(base, str(where.page), link))]
    if wanted and not paths:
        client.warn("now links to the file on another host, which fuelcast does not follow")
    if (path := next((one for one in paths if one != where.path), None)) is None:
        return None
    download = client.download(path, where.saved_as[0])
    client.warn(f"has moved the file, which was fetched from {download.address}")
    return download


def _path_under(base: str, page: str, link: str) -> str | None:
    """The path and query to ask of `base`; None if the link leads to another host or port."""
    try:
        target = urlsplit(urljoin(base + page, link))
        if not connection_from_url(base).is_same_host(target.geturl()):
            return None
    except ValueError:
        return None
    path = "/" + target.path.removeprefix(f"{urlsplit(base).path}/").lstrip("/")
    return f"{path}?{target.query}" if target.query else path


class _Links(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "a" and (link := dict(attrs).get("href")):
            self.found.append(link.strip())
