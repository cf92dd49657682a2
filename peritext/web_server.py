"""Sets up waitress so that the site's limits on requests hold before a body is stored.

waitress receives a whole body, on disk if it is large, before Django sees the request, and it has only one limit.
"""

import socket
from copy import copy
from typing import Any

from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from waitress.adjustments import Adjustments
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server

from corpus.http.request_limits import body_limit

_THREADS = 8
_CONNECTIONS = 500  # each browser keeps up to six open


class _Parser(HTTPRequestParser):
    """Parses one request, after dropping what remains of the refused body of the one before."""

    path: str
    headers: dict[str, str]

    def __init__(self, adjustments: Adjustments, bytes_to_drop: int) -> None:
        super().__init__(adjustments)
        self.bytes_to_drop = bytes_to_drop

    def received(self, data: bytes) -> int:
        if dropped := min(self.bytes_to_drop, len(data)):
            self.bytes_to_drop -= dropped
            return dropped
        return super().received(data)

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if not self.chunked and self.content_length <= settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
            return
        limit = body_limit(self.path, self.headers.get("COOKIE", ""))
        # A chunked body does not say its length, so waitress must count it. It refuses one that reaches its limit.
        self.adj = copy(self.adj)
        self.adj.max_request_body_size = limit + 1
        if self.content_length > limit:
            # Django gets the request at once and without its body, and refuses it by its Content-Length.
            self.bytes_to_drop = self.content_length
            self.body_rcv, self.content_length = None, 0
            # A client that is still sending would not see the refusal if the connection were closed under it.
            self.headers["CONNECTION"] = "close" if self.expect_continue else "keep-alive"
            self.expect_continue = False


class _Channel(HTTPChannel):
    _parser: _Parser | None = None

    def parser_class(self, adjustments: Adjustments) -> _Parser:  # type: ignore[override]
        self._parser = _Parser(adjustments, self._parser.bytes_to_drop if self._parser else 0)
        return self._parser


def create_web_server(listener: socket.socket) -> Any:
    """Returns a server for the site on a listening socket. Its `run` serves until the process ends."""
    server: Any = create_server(
        WSGIHandler(),
        sockets=[listener],
        threads=_THREADS,
        connection_limit=_CONNECTIONS,
        asyncore_use_poll=True,
        clear_untrusted_proxy_headers=False,  # `corpus.http.middleware` decides which to believe, on any server
        ident="Peritext",
    )
    server.channel_class = _Channel
    return server
