"""Asks one service for one dataset: paced, and with its key kept out of sight."""

import json
import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib.metadata import version
from typing import Any
from urllib.parse import urlencode

from requests.utils import default_user_agent

from fuelcast.parsing.text import decode
from fuelcast.sources.connectors.pacing import LONGEST_WAIT_SECONDS, retry_delays, seconds_asked
from fuelcast.sources.connectors.session import Service, Session
from fuelcast.sources.connectors.transfer import NoAnswer, Reply, Transfer, too_large
from fuelcast.sources.formats.complaints import complaint, is_web_page
from fuelcast.sources.keys import content_without_keys
from fuelcast.sources.types import Download, SourceError, TemporaryError

Query = Mapping[str, Any]

# FRED is reported to hang unless the agent starts with a library that it knows.
_USER_AGENT = f"{default_user_agent()} fuelcast/{version('fuelcast')}"
_WORTH_RETRYING = {408, 425, 429, 500, 502, 503, 504}
_STILL_PREPARING = 202
_LONGEST_POLL_SECONDS = 30
_LOGIN_IN_ADDRESS = re.compile(r"(?<=//)[^/@]*@")


class Refused(SourceError):
    """The service answered with an error that another try would not mend."""


class NotFound(Refused):
    """The service has nothing at that address."""


class KeyRefused(SourceError):
    """The service does not accept the key that is set for it."""

    def __init__(self, message: str, service: Service) -> None:
        super().__init__(message)
        self.service = service


class NotData(Exception):
    """A page that should be data is something else. It is passed on whole, to be quarantined."""

    def __init__(self, download: Download) -> None:
        self.download = download


class Client:
    """Raises TemporaryError for the caller to retry, unless the dataset is `under_way`."""

    def __init__(
        self, service: Service, session: Session, dataset: str, under_way: bool = False
    ) -> None:
        self._service, self._session, self._dataset = service, session, dataset
        self._settings, self._under_way = session.settings, under_way
        self._key, self._host = session.key(service), session.host(service)
        self._max_bytes = session.settings.max_download_megabytes * 1e6

    def download(self, path: str, name: str, query: Query | None = None) -> Download:
        target = f"{path}?{urlencode(query, doseq=True, safe='[]$:')}" if query else path
        for _ in self.polls(path):
            reply = self._next_reply(path, target) if self._under_way else self._reply(path, target)
            self._under_way = True
            if reply.status != _STILL_PREPARING:
                break
        if reply.status != 200 or (self._said(reply) and not is_web_page(_start_of(reply))):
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

    def warn(self, problem: str) -> None:
        self._session.warnings.add(f"{self._dataset}: {self._service.name} {problem}.")

    def failure(
        self, path: str, cause: str, kind: type[SourceError] = SourceError, remedy: str = ""
    ) -> SourceError:
        remedy = remedy or f"Try again later; if it lasts, check the network and {self._where_set}"
        return kind(
            f"{self._service.name} did not deliver {self._dataset} from {self._address(path)}: "
            f"{cause.rstrip('.')}. {remedy}."
        )

    @property
    def _base(self) -> str:
        return getattr(self._settings, self._service.url_setting).rstrip("/")

    @property
    def _where_set(self) -> str:
        return f"FUELCAST_{self._service.url_setting.upper()}"

    def _address(self, target: str) -> str:
        return _LOGIN_IN_ADDRESS.sub("", self._base) + target

    def _said(self, reply: Reply) -> str:
        return complaint(_start_of(reply)) or ""

    def _next_reply(self, path: str, target: str) -> Reply:
        """Retry a later page, poll or edition in place.

        Prefect retries a whole task, so it would start again from the first page, and never reach
        the last from a service that turns away every few requests.
        """
        delays = retry_delays(self._settings)
        while True:
            try:
                return self._reply(path, target)
            except TemporaryError as error:
                if not delays:
                    raise SourceError(str(error)) from None
                time.sleep(delays.pop(0))

    def _reply(self, path: str, target: str) -> Reply:
        if self._session.closed:
            raise SourceError("It was not asked for, as the run has ended.")
        if earlier := self._host.given_up_on:
            name = self._service.name
            raise SourceError(f"It was not asked for, as {name} gave no answer for {earlier}.")
        try:
            reply = self._get(target)
        except NoAnswer as error:
            raise self._silence(path, str(error)) from None
        except SourceError as error:
            raise self.failure(path, str(error), type(error)) from None
        self._host.unanswered = 0
        wait = seconds_asked(reply.retry_after)
        if wait > LONGEST_WAIT_SECONDS:
            raise self.failure(path, f"HTTP {reply.status}, and a wait of {wait:.0f} s")
        # A task's retry delays are fixed before it runs, so Retry-After is kept here.
        self._host.pace.hold(wait)
        if reply.status in _WORTH_RETRYING:
            raise self.failure(path, self._cause(reply), TemporaryError)
        return reply

    def _get(self, target: str) -> Reply:
        url, headers = self._base + target, {"User-Agent": _USER_AGENT}
        if self._key and self._service.key_header:
            headers[self._service.key_header] = self._key
        elif self._key:
            url += "&" + urlencode({"api_key": self._key})
        self._host.pace.take_turn(self._service.spacing_seconds)
        reply = Transfer(self._settings.timeout_seconds, self._max_bytes).get(url, headers)
        if not self._key:
            return reply
        return replace(reply, content=content_without_keys(reply.content, self._key))

    def _silence(self, path: str, cause: str) -> SourceError:
        """Give up on the host once it has left all of a dataset's tries unanswered."""
        remedy = f"Check the network and {self._where_set}"
        remedy += f", or {self._service.alternative}" if self._service.alternative else ""
        self._host.unanswered += 1
        if self._host.unanswered <= self._settings.retries:
            return self.failure(path, cause, TemporaryError, remedy)
        self._host.given_up_on = self._dataset
        return self.failure(path, cause, SourceError, remedy)

    def _refusal(self, path: str, reply: Reply) -> SourceError:
        cause = self._cause(reply)
        if self._key and (reply.status in (401, 403) or "api_key" in cause.lower()):
            setting = f"FUELCAST_{self._service.key_setting}".upper()
            return KeyRefused(
                f"{self._service.name} refused {setting}: {cause}. Its data is fetched without a "
                "key instead. Correct the key, or unset it.",
                self._service,
            )
        if reply.status in (404, 410):
            return self.failure(path, cause, NotFound, f"Check {self._where_set}")
        if reply.status in (401, 403):
            return self.failure(path, cause, Refused, f"Check {self._where_set}")
        return self.failure(path, cause, Refused)

    def _cause(self, reply: Reply) -> str:
        status = "HTTP 429, too many requests" if reply.status == 429 else f"HTTP {reply.status}"
        return f"{status} ({said})" if (said := self._said(reply)) else status


def _start_of(reply: Reply) -> str:
    return decode(reply.content[:100_000])


def joined(first_page: Download, document: Mapping[str, Any]) -> Download:
    """Several pages as one download, with the same bytes whenever the data is the same."""
    content = json.dumps(document, sort_keys=True, separators=(",", ":"))
    return replace(first_page, content=content.encode())
