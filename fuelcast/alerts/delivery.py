"""Send messages through Apprise. An address is a secret: it is never written or shown."""

import hashlib
import re
import secrets
import threading
import time
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from pydantic import SecretStr

from fuelcast.alerts.alert import Assessment, Message, signed
from fuelcast.alerts.delivery_causes import capture_causes, cause_of
from fuelcast.alerts.ledger import Ledger, editing
from fuelcast.common.home import Home
from fuelcast.common.settings import Settings

KEPT_FOR = timedelta(days=30)
_NOT_AN_ADDRESS = "it is not an address that Apprise knows"
_REFUSED = "it refused the message, or could not be reached"
_SILENT = "it did not answer in time"


def report(settings: Settings, assessment: Assessment) -> list[str]:
    """Record what has changed, and send all that is unsent. Returns what kept messages back."""
    home = Home(settings.home)
    with editing(home) as ledger:
        ledger.update(assessment, home)
        if settings.alert_urls:
            ledger.salt = ledger.salt or secrets.token_hex(16)
        # Where there have been addresses, a command run without them leaves its messages to wait.
        oldest = (datetime.now(UTC) - KEPT_FOR).isoformat()
        ledger.outbox = [m for m in ledger.outbox if ledger.salt and m.written > oldest]
        if not (ledger.outbox and settings.alert_urls):
            return []
        ledger.save(home)
        return _empty_outbox(ledger, settings)


def send_test(settings: Settings) -> dict[str, str | None]:
    """By each address's label, why it did not take a test message; None if it did."""
    body = "This is a test. Alerts about data, runs and forecasts will arrive like this one."
    message = signed("test alert", body, "info", Home(settings.home))
    senders = [_Sender(n, url, [message]) for n, url in enumerate(settings.alert_urls, 1)]
    _dispatch(senders, settings.alert_timeout_seconds)
    return {sender.label: sender.obstacle for sender in senders}


def _empty_outbox(ledger: Ledger, settings: Settings) -> list[str]:
    senders = {}
    for number, url in enumerate(settings.alert_urls, 1):
        digest = _digest(url, ledger.salt or "")
        owed = [message for message in ledger.outbox if digest not in message.delivered_to]
        senders[digest] = _Sender(number, url, owed)
    _dispatch(list(senders.values()), settings.alert_timeout_seconds)
    for digest, sender in senders.items():
        for message in sender.messages[: sender.sent]:
            message.delivered_to.append(digest)
    ledger.outbox = [m for m in ledger.outbox if not set(senders) <= set(m.delivered_to)]
    return [
        f"Alerts for {sender.label} are kept, and will be sent again: {sender.obstacle}."
        for sender in senders.values()
        if sender.obstacle
    ]


def _digest(url: SecretStr, salt: str) -> str:
    """Hash an address slowly and with salt, since it may hold a password that could be guessed."""
    secret = url.get_secret_value().encode()
    return hashlib.pbkdf2_hmac("sha256", secret, salt.encode(), 100_000, dklen=8).hex()


class _Sender(threading.Thread):
    """Sends to one address in order, and stops at the first failure so that order is kept."""

    def __init__(self, number: int, url: SecretStr, messages: Sequence[Message]) -> None:
        super().__init__(daemon=True)
        scheme = re.match(r"\w{1,20}(?=://)", url.get_secret_value())
        self.label = f"address {number}" + (f" ({scheme[0]})" if scheme else "")
        self.messages, self.sent, self.recalled = messages, 0, False
        self._url, self._obstacle = url, _SILENT

    @property
    def obstacle(self) -> str | None:
        return self._obstacle if self.sent < len(self.messages) else None

    def run(self) -> None:
        causes = capture_causes()
        try:
            self._send(causes)
        except Exception as error:
            causes.append(cause_of(error))
        self._obstacle = causes[-1] if causes else _REFUSED

    def _send(self, causes: list[str]) -> None:
        from apprise import Apprise, NotifyFormat, NotifyType

        service = Apprise()
        if not service.add(self._url.get_secret_value()):
            causes.append(_NOT_AN_ADDRESS)
            return
        for message in self.messages:
            causes.clear()
            level = NotifyType(message.level)
            if self.recalled or not service.notify(
                message.body, message.title, level, body_format=NotifyFormat.TEXT
            ):
                return
            self.sent += 1


def _dispatch(senders: Sequence[_Sender], seconds: float) -> None:
    """Send to all addresses at once, under one deadline, so that a dead one delays no other."""
    deadline = time.monotonic() + seconds
    for sender in senders:
        sender.start()
    for sender in senders:
        sender.join(max(0, deadline - time.monotonic()))
        sender.recalled = True
