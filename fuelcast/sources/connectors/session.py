"""What one run has learnt of the services that it asks: their pace, their silence, their keys."""

from dataclasses import dataclass, field

from fuelcast.common.settings import Settings
from fuelcast.sources.connectors.pacing import Pace


@dataclass(frozen=True)
class Service:
    name: str
    # The settings that hold its base address and its key.
    url_setting: str = ""
    key_setting: str | None = None
    # Without a header to travel in, the key is the `api_key` parameter.
    key_header: str | None = None
    spacing_seconds: float = 0.0
    # How to do without it, for when it does not answer.
    alternative: str = ""


@dataclass
class Host:
    pace: Pace = field(default_factory=Pace)
    # Requests in a row that got no answer.
    unanswered: int = 0
    # The dataset on which the run gave up on it.
    given_up_on: str | None = None
    key_refused: bool = False


class Session:
    """Shared by all of a run's fetches. Each service is asked from one thread at a time."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.warnings: set[str] = set()
        self.closed = False
        self._hosts: dict[Service, Host] = {}

    def host(self, service: Service) -> Host:
        return self._hosts.setdefault(service, Host())

    def key(self, service: Service) -> str:
        """Empty if none is set, or if the service has refused it."""
        secret = getattr(self.settings, service.key_setting) if service.key_setting else None
        if secret is None or self.host(service).key_refused:
            return ""
        return secret.get_secret_value().strip()

    def close(self) -> None:
        """Send no further request, so that Ctrl-C does not wait for every other dataset."""
        self.closed = True
