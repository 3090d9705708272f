"""Spaces out the requests to a service, and the tries of one request."""

import threading
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from fuelcast.common.settings import Settings

LONGEST_WAIT_SECONDS = 300


class Pace:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._next_turn = 0.0

    def take_turn(self, spacing_seconds: float) -> None:
        with self._lock:
            now = time.monotonic()
            turn = max(now, self._next_turn)
            self._next_turn = turn + spacing_seconds
        time.sleep(turn - now)

    def hold(self, seconds: float) -> None:
        """Give nobody a turn for this long."""
        with self._lock:
            self._next_turn = max(self._next_turn, time.monotonic() + seconds)


def retry_delays(settings: Settings) -> list[float]:
    """The seconds before each further try: `backoff_seconds`, then twice as many each time."""
    delays, delay = [], settings.backoff_seconds
    for _ in range(settings.retries):
        delays.append(min(delay, LONGEST_WAIT_SECONDS))
        delay *= 2
    return delays


def seconds_asked(retry_after: str | None) -> float:
    """A Retry-After header is a number of seconds or a date; anything else asks for nothing."""
    text = (retry_after or "").strip()
    if text.replace(".", "", 1).isdecimal():
        return float(text)
    try:
        moment = parsedate_to_datetime(text)
    except ValueError:
        return 0.0
    return max((moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)
