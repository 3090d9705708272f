"""One HTTP request, bounded in time and size."""

import logging
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass

import requests
import urllib3

from fuelcast.sources.types import SourceError, TemporaryError

# Each byte received extends the time allowed, so a large file on a slow line still arrives.
_SLOWEST_BYTES_PER_SECOND = 20_000
_CHUNK_BYTES = 65_536
_THREAD = "fuelcast-transfer"

# urllib3 logs each address that it requests or is redirected to, key and all.
for _name in ("connection", "connectionpool", "poolmanager", "response", "util.retry"):
    logging.getLogger(f"urllib3.{_name}").addFilter(
        lambda _: threading.current_thread().name != _THREAD
    )


@dataclass(frozen=True)
class Reply:
    status: int
    content: bytes
    retry_after: str | None


class NoAnswer(TemporaryError):
    """The host timed out, or could not be reached at all."""


class Transfer:
    """One GET with a deadline and a size limit.

    It runs in a thread, as a socket's time-out never fires on a server that drips bytes.
    Failures are reworded: the libraries' own messages quote the address, key and all.
    """

    def __init__(self, timeout_seconds: float, max_bytes: float) -> None:
        self._timeout = timeout_seconds
        self._max_bytes = max_bytes
        self._started = time.monotonic()
        self._body = bytearray()
        self._outcome: Reply | SourceError | None = None

    def get(self, url: str, headers: Mapping[str, str]) -> Reply:
        worker = threading.Thread(target=self._run, name=_THREAD, args=(url, headers), daemon=True)
        worker.start()
        while worker.is_alive() and self._seconds_left() > 0:
            worker.join(self._seconds_left())
        outcome = self._outcome or self._timed_out()
        if isinstance(outcome, SourceError):
            raise outcome
        return outcome

    def _seconds_left(self) -> float:
        allowed = self._timeout + len(self._body) / _SLOWEST_BYTES_PER_SECOND
        return self._started + allowed - time.monotonic()

    def _timed_out(self) -> NoAnswer:
        return NoAnswer(f"it timed out after {self._timeout:g} s (FUELCAST_TIMEOUT_SECONDS)")

    def _run(self, url: str, headers: Mapping[str, str]) -> None:
        try:
            with requests.get(url, headers=headers, timeout=self._timeout, stream=True) as response:
                self._outcome = self._receive(response)
        except (requests.Timeout, urllib3.exceptions.TimeoutError):
            self._outcome = self._timed_out()
        except requests.exceptions.SSLError:
            self._outcome = TemporaryError("the secure connection or its certificate failed")
        except requests.ConnectionError as error:
            # Any other cause is a connection that was made, and then dropped.
            unreached = any(isinstance(one, urllib3.exceptions.MaxRetryError) for one in error.args)
            self._outcome = (NoAnswer if unreached else TemporaryError)("the connection failed")
        except urllib3.exceptions.HTTPError:
            self._outcome = TemporaryError(f"the reply was cut off after {len(self._body)} bytes")
        except Exception as error:
            self._outcome = SourceError(f"the request could not be made ({type(error).__name__})")

    def _receive(self, response: requests.Response) -> Reply | SourceError:
        while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=True):
            self._body += chunk
            if len(self._body) > self._max_bytes:
                return SourceError(too_large(self._max_bytes))
            if self._seconds_left() <= 0:
                return self._timed_out()
        return Reply(response.status_code, bytes(self._body), response.headers.get("Retry-After"))


def too_large(max_bytes: float) -> str:
    return f"the reply is over {max_bytes / 1e6:g} MB (FUELCAST_MAX_DOWNLOAD_MEGABYTES)"
