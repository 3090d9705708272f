"""A receiver for Apprise's json:// addresses, on loopback."""

import json
from http.server import BaseHTTPRequestHandler

from support.loopback import LoopbackServer

SECRET = "hook-token-5e1f0c"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.status is None:
            self.server.closing.wait()
            return
        if self.server.status == 200:
            self.server.messages.append(message)
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *args):
        pass


class Webhook(LoopbackServer):
    """Set `status` to refuse messages, or to None to hang."""

    def __init__(self):
        super().__init__(_Handler)
        self.url = f"json://127.0.0.1:{self.server_port}/{SECRET}?rto=300&cto=300"
        self.status, self.messages = 200, []

    def take(self):
        """The messages that came since the last call."""
        messages, self.messages = self.messages, []
        return messages
