"""What a run's requests share: the retry policy, and the state of each service."""

from collections import defaultdict
from dataclasses import dataclass

from urllib3 import Retry

from fuelcast.common.publishers import Service
from fuelcast.common.settings import Settings

LONGEST_WAIT_SECONDS = 300


@dataclass
class ServiceState:
    # The earliest time for the next request, by `time.monotonic`.
    next_turn: float = 0.0
    # Requests in a row that got no answer.
    unanswered: int = 0
    # The dataset on which the run gave up on it.
    given_up_on: str | None = None
    key_refused: bool = False


class Session:
    """Shared by all of a run's fetches. Each service is asked from one thread at a time."""

    def __init__(self, settings: Settings, most_unanswered: int | None = None) -> None:
        """A service is given up on after `most_unanswered` silences in a row and one more."""
        self.settings = settings
        self.most_unanswered = settings.retries if most_unanswered is None else most_unanswered
        self.retry = Retry(
            total=settings.retries,
            status_forcelist=(408, 425, 429, 500, 502, 503, 504),
            backoff_factor=settings.backoff_seconds,
            backoff_max=LONGEST_WAIT_SECONDS,
        )
        self.services: defaultdict[Service, ServiceState] = defaultdict(ServiceState)
        self.warnings: set[str] = set()
        self.closed = False

    def key(self, service: Service) -> str:
        """The service's key; empty if none is set, or if the service has refused it."""
        secret = getattr(self.settings, service.key_setting) if service.key_setting else None
        if secret is None or self.services[service].key_refused:
            return ""
        return secret.get_secret_value().strip()

    def close(self) -> None:
        """Send no further request, so that Ctrl-C does not wait for every other dataset."""
        self.closed = True
