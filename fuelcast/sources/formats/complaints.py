"""What an agency says when it sends something other than data."""

import html
import json
import re
from typing import Any

_HTML = re.compile(r"<(!doctype html|html|head|body|title|h1)\b", re.IGNORECASE)
_LONGEST_QUOTE = 300


def is_web_page(text: str) -> bool:
    return text.lstrip().startswith("<") and bool(_HTML.search(text[:5000]))


def element(text: str, name: str) -> str | None:
    """The text of the first such XML or HTML element with any, whatever its namespace."""
    pattern = rf"<(?:\w+:)?{name}(?:\s[^<>]*)?>\s*([^<\s][^<]*)<"
    found = re.search(pattern, text[:100_000], re.IGNORECASE)
    return " ".join(html.unescape(found[1]).split()) if found else None


def queue_ticket(text: str) -> str | None:
    """The id under which Eurostat has queued a request."""
    queued = text.lstrip().startswith("<") and re.search(r"<(\w+:)?queued\b", text)
    return element(text, "id") if queued else None


def complaint(text: str) -> str | None:
    """The message in a JSON error, a SOAP fault or a web page; None for anything else."""
    text = text.lstrip()
    message = None
    if is_web_page(text):
        title = element(text, "title") or element(text, "h1")
        message = f"an HTML page titled {title!r}" if title else "an HTML page"
    elif text.startswith("<"):
        message = element(text, "faultstring")
    elif text.startswith("{") and len(text) < 100_000:
        try:
            message = _json_complaint(json.loads(text))
        except (ValueError, RecursionError):
            return None
    return message and message[:_LONGEST_QUOTE]


def _json_complaint(document: dict[str, Any]) -> str | None:
    error = document.get("error_message") or document.get("error")
    if not error:
        return None
    if isinstance(error, list):
        error = error[0]
    details = document if error is True else error
    if not isinstance(details, dict):
        return str(details)
    words = [str(details[key]) for key in ("code", "message", "label") if key in details]
    return ": ".join(words) or str(error)
