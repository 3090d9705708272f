"""Asks one service for one dataset: paced, retried, and with its key kept out of sight."""

import json
import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any
from urllib.parse import urlencode

from fuelcast.parsing.text import decode
from fuelcast.settings import Settings
from fuelcast.sources.connectors.pacing import PACES, seconds_asked
from fuelcast.sources.connectors.transfer import Interrupted, Reply, Transfer, too_large
from fuelcast.sources.formats.complaints import complaint, is_web_page
from fuelcast.sources.keys import content_without_keys, scrub_urllib3_logs
from fuelcast.sources.types import Download, SourceError

Query = Mapping[str, Any]

_USER_AGENT = f"fuelcast/{version('fuelcast')} (open-source fuel forecasts; python-requests)"
_WORTH_RETRYING = {408, 425, 429, 500, 502, 503, 504}
_STILL_PREPARING = 202
_LONGEST_WAIT_SECONDS = 300
_LONGEST_POLL_SECONDS = 30
_LOGIN_IN_ADDRESS = re.compile(r"(?<=//)[^/@]*@")


@dataclass(frozen=True)
class Service:
    name: str
    # The settings that hold its base address and its key.
    url_setting: str
    key_setting: str | None = None
    # Without a header to travel in, the key is the `api_key` parameter.
    key_header: str | None = None
    spacing_seconds: float = 0.0


class Refused(SourceError):
    """The agency answered, with an error."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


class NotData(Exception):
    """A page that should be data is something else. It is passed on whole, to be quarantined."""

    def __init__(self, download: Download) -> None:
        self.download = download


class Client:
    def __init__(self, service: Service, settings: Settings, dataset: str) -> None:
        scrub_urllib3_logs()
        self._service, self._settings, self._dataset = service, settings, dataset
        self._base = getattr(settings, service.url_setting).rstrip("/")
        secret = getattr(settings, service.key_setting) if service.key_setting else None
        self._key = secret.get_secret_value().strip() if secret else ""
        self._pace = PACES[service.name, self._base]
        self._max_bytes = settings.max_download_megabytes * 1e6

    def download(self, path: str, name: str, query: Query | None = None) -> Download:
        target = f"{path}?{urlencode(query, doseq=True, safe='[]$:')}" if query else path
        for _ in self.polls(path):
            reply = self._get_with_retries(path, target)
            if reply.status != _STILL_PREPARING:
                break
        text = decode(reply.content[:100_000])
        if reply.status != 200 or (complaint(text) and not is_web_page(text)):
            raise self._refusal(path, reply)
        return Download(reply.content, name, self._address(target), self._dataset)

    def json_page(self, path: str, name: str, query: Query, *keys: str) -> tuple[Download, Any]:
        """A reply, and the object in it that holds a list under the nested `keys`."""
        page = self.download(path, name, query)
        try:
            holder = json.loads(page.content)
            for key in keys[:-1]:
                holder = holder[key]
            if isinstance(holder[keys[-1]], list):
                return page, holder
        except (ValueError, KeyError, TypeError):
            pass
        raise NotData(page)

    def polls(self, path: str) -> Iterator[None]:
        """Yields at growing intervals, and fails once an agency's queue has taken too long."""
        limit = self._settings.queue_timeout_seconds
        deadline, pause = time.monotonic() + limit, max(self._settings.backoff_seconds, 0.02)
        yield
        while (left := deadline - time.monotonic()) > 0:
            time.sleep(min(pause, left))
            pause = min(pause * 1.5, _LONGEST_POLL_SECONDS)
            yield
        cause = f"it was still queued after {limit:g} s (FUELCAST_QUEUE_TIMEOUT_SECONDS)"
        raise self.failure(path, cause)

    def check_pages(self, path: str, pages: list[Download]) -> None:
        """Paging must end: each page is new, and together they stay under the size cap."""
        if any(page.content == pages[-1].content for page in pages[:-1]):
            raise self.failure(path, "it sent the same page twice")
        if sum(len(page.content) for page in pages) > self._max_bytes:
            raise self.failure(path, too_large(self._max_bytes))

    def failure(self, path: str, cause: str, remedy: str = "") -> SourceError:
        setting = f"FUELCAST_{self._service.url_setting.upper()}"
        remedy = remedy or f"Try again later; if it lasts, check the network and {setting}"
        return SourceError(
            f"{self._service.name} did not deliver {self._dataset} from {self._address(path)}: "
            f"{cause.rstrip('.')}. {remedy}."
        )

    def _address(self, target: str) -> str:
        return _LOGIN_IN_ADDRESS.sub("", self._base) + target

    def _get_with_retries(self, path: str, target: str) -> Reply:
        for attempt in range(self._settings.retries + 1):
            if attempt:
                backoff = self._settings.backoff_seconds * 2 ** (attempt - 1)
                time.sleep(min(backoff, _LONGEST_WAIT_SECONDS))
            try:
                reply = self._get(target)
            except SourceError as error:
                failure = self.failure(path, str(error))
                if isinstance(error, Interrupted):
                    continue
                break
            wait = seconds_asked(reply.retry_after)
            if wait > _LONGEST_WAIT_SECONDS:
                raise self.failure(path, f"HTTP {reply.status}, and a wait of {wait:.0f} s")
            self._pace.hold(wait)
            if reply.status not in _WORTH_RETRYING:
                return reply
            failure = self._refusal(path, reply)
        raise failure

    def _get(self, target: str) -> Reply:
        url, headers = self._base + target, {"User-Agent": _USER_AGENT}
        if self._key and self._service.key_header:
            headers[self._service.key_header] = self._key
        elif self._key:
            url += "&" + urlencode({"api_key": self._key})
        self._pace.take_turn(self._service.spacing_seconds)
        reply = Transfer(self._settings.timeout_seconds, self._max_bytes).get(url, headers)
        if not self._key:
            return reply
        return replace(reply, content=content_without_keys(reply.content, self._key))

    def _refusal(self, path: str, reply: Reply) -> Refused:
        said = complaint(decode(reply.content[:100_000])) or ""
        status = "HTTP 429, too many requests" if reply.status == 429 else f"HTTP {reply.status}"
        remedy = ""
        if self._key and (reply.status in (401, 403) or "api_key" in said.lower()):
            setting = f"FUELCAST_{self._service.key_setting}".upper()
            remedy = f"Correct {setting}, or unset it: the data is also served without a key"
        cause = f"{status} ({said})" if said else status
        return Refused(str(self.failure(path, cause, remedy)), reply.status)


def joined(first_page: Download, document: Mapping[str, Any]) -> Download:
    """Several pages as one download, with the same bytes whenever the data is the same."""
    content = json.dumps(document, sort_keys=True, separators=(",", ":"))
    return replace(first_page, content=content.encode())
