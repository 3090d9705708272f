"""Why Apprise could not deliver a message, in words that cannot hold the address.

Apprise reports a failure only in its log. That, like an exception's text, may quote the address,
so nothing is passed on but an exception's type and a status code.
"""

import logging
import os
import re
import smtplib
import socket
import ssl
import sys
from contextvars import ContextVar
from http.client import responses

_EXPLANATIONS: dict[type[BaseException], str] = {
    socket.gaierror: "its host name could not be resolved",
    ssl.SSLCertVerificationError: "its TLS certificate could not be verified",
    ssl.SSLError: "the TLS handshake failed",
    TimeoutError: "the connection timed out",
}
_causes: ContextVar[list[str]] = ContextVar("causes")


def capture_causes() -> list[str]:
    """Silence Apprise's log. The list returned gains the cause of each failure in this thread."""
    logger = logging.getLogger("apprise")
    logger.handlers, logger.propagate = [_CauseHandler()], False
    logger.setLevel(logging.WARNING)
    _causes.set([])
    return _causes.get()


def cause_of(error: BaseException) -> str:
    """Describe the exception at the root of the chain."""
    while earlier := error.__cause__ or error.__context__:
        error = earlier
    for kind, explanation in _EXPLANATIONS.items():
        if isinstance(error, kind):
            return explanation
    if isinstance(error, smtplib.SMTPResponseException):
        return f"it answered SMTP {error.smtp_code} ({type(error).__name__})"
    if isinstance(error, OSError) and isinstance(error.errno, int):
        return f"the connection failed ({os.strerror(error.errno)})"
    return f"Apprise stopped on {type(error).__name__}"


class _CauseHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        causes = _causes.get([])
        # Apprise logs from inside its `except` clauses.
        if error := sys.exception():
            causes.append(cause_of(error))
        elif status := re.search(r"\berror=([1-5]\d\d)\b", record.getMessage()):
            code = int(status[1])
            causes.append(f"it answered HTTP {code} {responses.get(code, '')}".rstrip())
