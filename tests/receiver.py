"""A callback receiver on loopback."""

import json
import threading
from collections import defaultdict
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler

from standardwebhooks.webhooks import Webhook

from tests.stack import free_port, http_server, wait_until

SECRET = "whsec_" + "dGVzdA" * 6
CALLBACKS = {"webhook_secret": SECRET, "callback_hosts": "127.0.0.1"}


class Receiver:
    """Answers with `statuses` in turn and then with 204. It keeps only validly signed events."""

    def __init__(self, *statuses):
        self.port, self.statuses = free_port(), list(statuses)
        self.url = f"http://127.0.0.1:{self.port}/hook"
        self.calls, self.paths = defaultdict(list), []
        self.answering = threading.Event()
        self.answering.set()

    def __enter__(self):
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                receiver.paths.append(self.path)
                body = self.rfile.read(int(self.headers["content-length"]))
                Webhook(SECRET).verify(body, dict(self.headers))
                event = json.loads(body)
                receiver.calls[event["data"]["id"]].append((self.headers["webhook-id"], event))
                receiver.answering.wait()
                self.send_response(receiver.statuses.pop(0) if receiver.statuses else 204)
                self.send_header("Location", "/elsewhere")
                self.end_headers()

            def log_message(self, *_):
                pass

        self._serving = ExitStack()
        self._serving.enter_context(http_server(Handler, self.port))
        return self

    def __exit__(self, *error):
        self.answering.set()
        self._serving.close()

    def event(self, location):
        """The job's one event, however often it was delivered."""
        first, *others = wait_until(lambda: self.calls[location.rpartition("/")[2]])
        assert all(other == first for other in others)
        return first[1]
