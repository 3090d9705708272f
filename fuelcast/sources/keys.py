"""Keeps API keys out of whatever is stored or shown. Agencies echo them in replies."""

import re
from urllib.parse import quote, quote_plus

from fuelcast.parsing.text import decode

PLACEHOLDER = "REMOVED"
_LABELLED_KEY = re.compile(
    r"""((?:api_key|app_token)(?:=|%3D|\\?["']\s*:\s*\\?["']|\s*=\s*["']))[^\s"'&<>\\]+""",
    re.IGNORECASE,
)
# A shorter key could be part of a number; it is removed only where it is labelled.
SHORTEST_BARE_KEY = 8


def without_keys(text: str, key: str = "") -> str:
    """Remove anything labelled as a key, and `key` wherever it stands."""
    if len(key) >= SHORTEST_BARE_KEY:
        for spelling in (key, quote(key, safe=""), quote_plus(key)):
            text = text.replace(spelling, PLACEHOLDER)
    return _LABELLED_KEY.sub(rf"\1{PLACEHOLDER}", text)


def content_without_keys(content: bytes, key: str = "") -> bytes:
    """The same bytes, unless they are text that holds a key."""
    letters = content.replace(b"\0", b"").lower()
    if not key and b"api_key" not in letters and b"app_token" not in letters:
        return content
    text = decode(content)
    scrubbed = without_keys(text, key)
    return content if scrubbed == text or "\0" in text else scrubbed.encode()
