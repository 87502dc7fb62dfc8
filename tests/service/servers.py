"""An API and a reverse proxy on loopback, in threads, since a process takes seconds to start."""

import threading
from contextlib import contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler

from hedgeplan.cli.listener import address_of, api_server, listen
from hedgeplan.settings import Settings
from tests.stack import Client, http_server, wait_until


@contextmanager
def api(redis_url, **options):
    settings = Settings(redis_url=redis_url, **options)
    server, listener = api_server(settings), listen("127.0.0.1", 0, settings)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    with Client(address_of(listener)) as client:
        thread.start()
        wait_until(lambda: server.started)
        try:
            yield client
        finally:
            server.should_exit = True
    thread.join()


def proxy(port, prefix, strip):
    """Serves the API of that port under the prefix, and nothing else. Yields its own origin."""

    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith(prefix):
                return self.send_error(404)
            path = self.path.removeprefix(prefix) or "/" if strip else self.path
            headers = {k: v for k, v in self.headers.items() if k.lower() != "host"}
            headers |= {"X-Forwarded-Host": self.headers["Host"], "X-Forwarded-Prefix": prefix}
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            upstream = HTTPConnection("127.0.0.1", port)
            upstream.request(self.command, path, body, headers)
            answer = upstream.getresponse()
            self.send_response_only(answer.status)
            for header in answer.getheaders():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(answer.read())
            return upstream.close()

        do_GET = do_POST = do_PUT = forward

    return http_server(Handler)
