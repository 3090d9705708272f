"""Asks one service for one dataset: paced, retried, and with its key kept out of sight."""

import json
import re
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib.metadata import version
from typing import Any
from urllib.parse import urlencode

from requests.utils import default_user_agent
from urllib3.exceptions import InvalidHeader, MaxRetryError

from fuelcast.common.publishers import Service
from fuelcast.parsing.text import decode
from fuelcast.sources.connectors.session import LONGEST_WAIT_SECONDS, Session
from fuelcast.sources.connectors.transfer import NoAnswer, Reply, Transfer, too_large
from fuelcast.sources.formats.complaints import complaint, is_web_page
from fuelcast.sources.keys import content_without_keys
from fuelcast.sources.types import Download, SourceError, TemporaryError

Query = Mapping[str, Any]

# FRED is reported to hang unless the agent starts with a library that it knows.
_USER_AGENT = f"{default_user_agent()} fuelcast/{version('fuelcast')}"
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
    """Downloads for one dataset from one service. A failure is a SourceError with its remedy."""

    def __init__(self, service: Service, session: Session, dataset: str) -> None:
        self._service, self._session, self._dataset = service, session, dataset
        self._settings = session.settings
        self._key, self._state = session.key(service), session.services[service]
        self._max_bytes = session.settings.max_download_megabytes * 1e6
        self.base = getattr(session.settings, service.url_setting, service.url).rstrip("/")
        # For messages and receipts: the base address, and where the user can correct it.
        self._shown = _LOGIN_IN_ADDRESS.sub("", self.base)
        self._where_set = f"FUELCAST_{service.url_setting.upper()}"

    def download(self, path: str, name: str, query: Query | None = None) -> Download:
        target = f"{path}?{urlencode(query, doseq=True, safe='[]$:')}" if query else path
        for _ in self.polls(path):
            reply = self._with_retries(path, target)
            if reply.status != _STILL_PREPARING:
                break
        if reply.status != 200 or (self._said(reply) and not is_web_page(_start_of(reply))):
            raise self._refusal(path, reply)
        return Download(reply.content, name, self._shown + target, self._dataset)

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
        """Fail if the newest page repeats another, or if together they are over the size cap."""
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
            f"{self._service.name} did not deliver {self._dataset} from {self._shown}{path}: "
            f"{cause.rstrip('.')}. {remedy}."
        )

    def _said(self, reply: Reply) -> str:
        return complaint(_start_of(reply)) or ""

    def _with_retries(self, path: str, target: str) -> Reply:
        """Ask until there is a reply worth keeping, or the session's retries are used up.

        Mounted on an adapter, `Retry` would see neither a body that is cut off nor the deadline.
        """
        retry = self._session.retry
        while True:
            try:
                return self._reply(path, target)
            except TemporaryError as error:
                try:
                    retry = retry.increment()
                except MaxRetryError:
                    raise error from None
            # urllib3 itself would not pause before the first retry.
            self._hold(retry.get_backoff_time() or min(retry.backoff_factor, retry.backoff_max))

    def _reply(self, path: str, target: str) -> Reply:
        """Ask once, when it is the service's turn."""
        if self._session.closed:
            raise SourceError("It was not asked for, as the run has ended.")
        if earlier := self._state.given_up_on:
            name = self._service.name
            raise SourceError(f"It was not asked for, as {name} gave no answer for {earlier}.")
        try:
            reply = self._get(target)
        except NoAnswer as error:
            raise self._silence(path, str(error)) from None
        except SourceError as error:
            raise self.failure(path, str(error), type(error)) from None
        self._state.unanswered = 0
        wait = self._seconds_asked(reply)
        if wait > LONGEST_WAIT_SECONDS:
            raise self.failure(
                path, f"HTTP {reply.status}, and a wait of over {LONGEST_WAIT_SECONDS} s"
            )
        self._hold(wait)
        if self._session.retry.is_retry("GET", reply.status):
            raise self.failure(path, self._cause(reply), TemporaryError)
        return reply

    def _seconds_asked(self, reply: Reply) -> float:
        try:
            return self._session.retry.parse_retry_after(reply.retry_after or "0")
        except InvalidHeader:
            return 0

    def _hold(self, seconds: float) -> None:
        """Let nothing be asked of the service for this long."""
        self._state.next_turn = max(self._state.next_turn, time.monotonic() + seconds)

    def _get(self, target: str) -> Reply:
        url, headers = self.base + target, {"User-Agent": _USER_AGENT}
        if self._key and self._service.key_header:
            headers[self._service.key_header] = self._key
        elif self._key:
            url += "&" + urlencode({"api_key": self._key})
        time.sleep(max(self._state.next_turn - time.monotonic(), 0))
        self._hold(self._service.spacing_seconds)
        reply = Transfer(self._settings.timeout_seconds, self._max_bytes).get(url, headers)
        if not self._key:
            return reply
        return replace(reply, content=content_without_keys(reply.content, self._key))

    def _silence(self, path: str, cause: str) -> SourceError:
        """Give up on the host once it has left all of a dataset's tries unanswered."""
        remedy = f"Check the network and {self._where_set}"
        remedy += f", or {self._service.alternative}" if self._service.alternative else ""
        self._state.unanswered += 1
        if self._state.unanswered <= self._session.most_unanswered:
            return self.failure(path, cause, TemporaryError, remedy)
        self._state.given_up_on = self._dataset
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
        kind = NotFound if reply.status in (404, 410) else Refused
        wrong_place = reply.status in (401, 403, 404, 410)
        return self.failure(path, cause, kind, f"Check {self._where_set}" if wrong_place else "")

    def _cause(self, reply: Reply) -> str:
        status = "HTTP 429, too many requests" if reply.status == 429 else f"HTTP {reply.status}"
        return f"{status} ({said})" if (said := self._said(reply)) else status


def _start_of(reply: Reply) -> str:
    return decode(reply.content[:100_000])


def joined(first_page: Download, document: Mapping[str, Any]) -> Download:
    """Several pages as one download, with the same bytes whenever the data is the same."""
    content = json.dumps(document, sort_keys=True, separators=(",", ":"))
    return replace(first_page, content=content.encode())
