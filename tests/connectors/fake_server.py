"""What the fake ERPs share: a server on loopback, and searching rows."""

import json
import operator
import re
import threading
from http.server import BaseHTTPRequestHandler

from tests.stack import http_server

HANG_UP = object()


def served(answer):
    """`answer(method, path, headers, body)` gives a status and a body, or HANG_UP.

    One runs at a time, as a transaction would. Bytes are sent as they are.
    """
    lock = threading.Lock()

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def reply(self):
            raw = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            with lock:
                given = answer(self.command, self.path, self.headers, json.loads(raw or "{}"))
            if given is HANG_UP:
                self.close_connection = True
                return
            status, body = given
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            if status == 302:
                self.send_header("Location", "/login")
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_POST = do_PUT = do_DELETE = reply

        def log_message(self, *_):
            pass

    return http_server(Handler)


class Refusal(Exception):
    """Its arguments are the status, the kind of error and the message."""


def _like(value, pattern):
    return bool(re.fullmatch(".*".join(map(re.escape, pattern.split("%"))), value or ""))


_OPERATORS = {
    "=": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
    "in": lambda value, among: value in among,
    "not in": lambda value, among: value not in among,
    "is": lambda value, state: bool(value) == {"set": True, "not set": False}[state],
    "like": _like,
    "=like": _like,
}


def passes(value_of, conditions):
    return all(_OPERATORS[how](value_of(field), what) for field, how, what in conditions)
