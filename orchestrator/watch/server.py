"""Serves a campaign's live page on loopback."""

from __future__ import annotations

import json
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from urllib.parse import unquote

import storage
from orchestrator.core.errors import CampaignError
from orchestrator.watch.state import State

_FILES = {
    "/": ("page.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
}
_OWN_NAMES = ("127.0.0.1", "localhost", "[::1]")
_LOG_BYTES = 1 << 20


class Server(ThreadingTCPServer):
    """Listens from the moment it is made, on `port` or with 0 on any that is free."""

    allow_reuse_address = daemon_threads = True

    def __init__(self, folder: Path, port: int = 0) -> None:
        self.store = storage.Store(folder)
        self.state, self.reading = State(self.store), threading.Lock()
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise CampaignError(f"cannot listen on port {port}: {error.strerror}") from None
        self.url = f"http://127.0.0.1:{self.server_address[1]}/"


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 30

    def handle(self) -> None:
        with suppress(ConnectionError):  # the page was closed
            super().handle()

    def do_GET(self) -> None:
        path, host = self.path.partition("?")[0], self.headers.get("Host", "")
        # A web site can point its own name at loopback, and would then be allowed to read this.
        if host not in _OWN_NAMES and host.rpartition(":")[0] not in _OWN_NAMES:
            self._send(f"open {self.server.url}", status=HTTPStatus.FORBIDDEN)
        elif path in _FILES:
            name, kind = _FILES[path]
            self._send(Path(__file__).with_name(name).read_text("utf-8"), kind)
        else:
            try:
                self._send_from_folder(path)
            except (storage.InputError, storage.StoreError) as error:
                self._send(str(error), status=HTTPStatus.SERVICE_UNAVAILABLE)

    def log_message(self, *_: object) -> None:
        pass

    def _send_from_folder(self, path: str) -> None:
        if path == "/state.json":
            with self.server.reading:
                state = self.server.state.read()
            self._send(json.dumps(state), "application/json")
        elif path.startswith("/log/"):
            with self.server.reading:
                log = self.server.store.log(unquote(path.removeprefix("/log/")), _LOG_BYTES)
            self._send(log or "This run has no log.")
        else:
            self._send("no such page", status=HTTPStatus.NOT_FOUND)

    def _send(self, text: str, kind: str = "text/plain", status: int = HTTPStatus.OK) -> None:
        content = text.encode(errors="replace")
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Content-Security-Policy", "default-src 'self'; img-src data:")
        self.end_headers()
        self.wfile.write(content)
