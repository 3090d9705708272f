"""The publishers on loopback, serving a folder of their files at their real paths.

    with AgencyServer(folder) as server:
        settings = server.settings(home=tmp_path)      # or os.environ | server.environment()
        server.override("PET_PRI_GND", html_page())    # any address that contains the text
        server.override("id=DSPI&", status(429, retry_after=1), times=2)
        server.restore()

The keyed APIs accept `KEY`, and answer from the same files.
"""

import json
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qs, unquote, urlsplit

from fuelcast.common.settings import Settings
from support.agency_replies import KEY, Agencies, Reply
from support.loopback import LoopbackServer

__all__ = ["KEY", "AgencyServer", "body", "cut_off", "drip", "hang", "html_page", "status"]


@dataclass
class Request:
    path: str
    query: dict
    headers: dict = field(repr=False)


def send(handler, reply, only_first=None):
    handler.send_response(reply.status)
    for name, value in {"Content-Length": len(reply.content), **reply.headers}.items():
        handler.send_header(name, str(value))
    handler.end_headers()
    handler.wfile.write(reply.content[:only_first])


def body(content, code=200, headers=None):
    """A fault, like the functions below: called with the handler and the reply that was due."""
    content = json.dumps(content) if isinstance(content, dict) else content
    content = content.encode() if isinstance(content, str) else content
    return lambda handler, due: send(handler, Reply(content, code, headers or {}))


def status(code, retry_after=None):
    return body(b"", code, {} if retry_after is None else {"Retry-After": retry_after})


def html_page(title="Scheduled maintenance", code=200):
    """Like many error pages, it quotes the address that was asked for."""

    def fault(handler, due):
        page = f"<!DOCTYPE html><html><title>{title}</title><body>{handler.path}</body></html>"
        send(handler, Reply(page.encode(), code))

    return fault


def cut_off():
    """Promise the whole reply, send half and hang up."""
    return lambda handler, due: send(handler, due, only_first=len(due.content) // 2)


def hang():
    return lambda handler, due: handler.server.closing.wait(60)


def drip(start=b"HTTP/1.0 200 OK\r\n\r\n"):
    """After `start`, a byte at a time: never silent for long, and never done."""

    def fault(handler, due):
        handler.wfile.write(start)
        while not handler.server.closing.wait(0.02):
            handler.wfile.write(b"x")

    return fault


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        request = Request(address.path, parse_qs(address.query), dict(self.headers))
        server.requests.append(request)
        fault = server.fault_for(unquote(self.path) + "&") or send
        try:
            fault(self, server.agencies.answer(request.path, request.query))
        except ConnectionError:
            return

    def log_message(self, *args):
        pass


class AgencyServer(LoopbackServer):
    """`requests` lists what was asked; `agencies` has the page sizes and the queue to adjust."""

    def __init__(self, folder):
        super().__init__(_Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.agencies = Agencies(folder)
        self.requests = []
        self._faults = []

    def settings(self, keyed=False, **changes):
        return Settings(**self._values(keyed) | changes)

    def environment(self, keyed=False):
        return {f"FUELCAST_{name.upper()}": str(v) for name, v in self._values(keyed).items()}

    def override(self, text, fault, times=float("inf")):
        """Answer with `fault` where the path and query, followed by "&", contain `text`."""
        self._faults.insert(0, [text, fault, times])

    def restore(self):
        self._faults.clear()

    def fault_for(self, address):
        for entry in self._faults:
            text, fault, times = entry
            if text in address and times > 0:
                entry[2] -= 1
                return fault
        return None

    def _values(self, keyed):
        urls = {name: self.url for name in Settings.model_fields if name.endswith("_url")}
        urls["eurostat_url"] = f"{self.url}/eurostat/api/dissemination"
        keys = dict.fromkeys(("eia_api_key", "fred_api_key", "socrata_app_token"), KEY)
        return urls | {"backoff_seconds": 0.01} | (keys if keyed else {})
