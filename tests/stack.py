"""A store, APIs and workers as real processes on loopback, for tests and benchmarks."""

import os
import shutil
import socket
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from http.server import ThreadingHTTPServer
from pathlib import Path

import httpx
import psutil
import redis

from hedgeplan.cli.embedded_store import store_command

HEDGEPLAN = [sys.executable, "-m", "hedgeplan"]
FINAL = ("succeeded", "failed", "canceled")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=90, every=0.02):
    """The timeout only keeps a broken test from hanging; it measures nothing."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError, redis.ConnectionError):
            if value := condition():
                return value
        time.sleep(every)
    raise TimeoutError(f"waited {seconds} s")


@contextmanager
def http_server(handler, port=0):
    """In a thread, on loopback. Yields its origin."""
    with ThreadingHTTPServer(("127.0.0.1", port), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def environment(**settings):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("HEDGEPLAN_")}
    return inherited | {f"HEDGEPLAN_{name.upper()}": str(v) for name, v in settings.items()}


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Client(httpx.Client):
    def __init__(self, url, **options):
        super().__init__(base_url=url, timeout=30, trust_env=False, **options)

    def submit(self, request, path="/v1/plans"):
        response = self.post(path, json=request)
        assert response.status_code == 202, response.text
        return response.headers["Location"]

    def until(self, location, condition, **options):
        def check():
            response = self.get(location)
            if response.status_code == 503:
                return None
            assert response.status_code == 200, response.text
            return response.json() if condition(response.json()) else None

        return wait_until(check, **options)

    def finished(self, location, **options):
        return self.until(location, lambda job: job["status"] in FINAL, **options)

    def solving(self, location):
        return self.until(location, lambda job: (job["progress"] or {}).get("stage") == "solving")

    def result(self, location, **options):
        job = self.finished(location, **options)
        assert job["status"] == "succeeded", job
        return job["result"]

    def solve(self, request, path="/v1/plans", **options):
        return self.result(self.submit(request, path), **options)


class Stack:
    """Set TEST_REDIS_SERVER to a redis-server binary to use that, over TCP, as the store."""

    def __init__(self, workers=1, api=True, **settings):
        self.folder = Path(tempfile.mkdtemp(dir="/tmp"))
        self.log = self.folder / "processes.log"
        self._processes, self.workers = [], []
        self._store_command = store_command(self.folder, self.folder / "socket")
        self.redis_url = f"unix://{self.folder}/socket?db=2"
        if binary := os.environ.get("TEST_REDIS_SERVER"):
            port = str(free_port())
            self._store_command[0] = binary
            self._store_command += ["--bind", "127.0.0.1", "--port", port]
            self.redis_url = f"redis://127.0.0.1:{port}/2"
        self.store_binary = self._store_command[0]
        self.settings = {"redis_url": self.redis_url, **settings}
        self.redis = redis.Redis.from_url(self.redis_url, decode_responses=True, retry=None)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.client = Client(self.url)
        try:
            self.start_store()
            for _ in range(workers):
                self.start_worker()
            if api:
                self.start_api()
        except BaseException:
            self.__exit__()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill(*self._processes)
        self.client.close()
        if error and error[0]:
            print(self.log.read_text()[-5000:])
        shutil.rmtree(self.folder)

    def kill(self, *processes):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        for process in processes:
            if process in self._processes:
                process.wait()

    def start_store(self):
        self.store = self.start(self._store_command)
        wait_until(self.redis.ping)

    def start_api(self, port=None):
        port = port or self.port
        self.api = self.start([*HEDGEPLAN, "api", "--port", str(port)])
        with Client(f"http://127.0.0.1:{port}") as client:
            wait_until(lambda: client.get("/healthz").is_success)
        return self.api

    def start_worker(self, **settings):
        self.workers.append(self.start([*HEDGEPLAN, "worker"], **settings))
        return self.workers[-1]

    def wait_for_workers(self):
        wait_until(lambda: self.log.read_text().count("Worker ready") >= len(self.workers))

    def start(self, command, **settings):
        with self.log.open("a") as log:
            variables = environment(**self.settings | settings)
            self._processes.append(psutil.Popen(command, env=variables, stdout=log, stderr=log))
        return self._processes[-1]
