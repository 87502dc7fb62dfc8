import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from hedgeplan.worker.main import one_at_a_time
from tests.cases import chair, slow
from tests.stack import HEDGEPLAN, Client, environment, free_port, is_gone, wait_until


@contextmanager
def serving(folder):
    port = free_port()
    command = [*HEDGEPLAN, "serve", "--port", str(port), "--data-dir", folder]
    process = psutil.Popen(command, env=environment(), stdout=subprocess.PIPE, text=True)
    try:
        with Client(f"http://127.0.0.1:{port}") as client:
            wait_until(lambda: client.get("/readyz").is_success)
            yield process, client
    finally:
        if process.poll() is None:
            process.terminate()
            process.wait()


def refused(*arguments, **settings):
    done = subprocess.run(
        [*HEDGEPLAN, *map(str, arguments)],
        env=environment(**settings),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 1 and "Traceback" not in done.stderr
    return done.stderr


def test_ctrl_c_stops_everything_and_jobs_outlast_it(tmp_path):
    folder = tmp_path / ("a long name with spaces " * 6)
    with serving(folder) as (process, client):
        done = client.submit(chair(2))
        client.finished(done)
        interrupted = client.submit(slow())
        client.solving(interrupted)
        family = process.children(recursive=True)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
        assert "/v1/examples/paper-model-2" in process.stdout.read()
        wait_until(lambda: all(map(is_gone, family)))
    with serving(folder) as (process, client):
        assert client.result(done)["expected_cost"] == pytest.approx(564_043)
        assert client.solving(interrupted)["attempts"] == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ties a child to its parent")
def test_dead_parts_are_restarted_and_a_killed_launcher_leaves_nothing(tmp_path):
    with serving(tmp_path) as (process, client):
        location = client.submit(chair(1))
        for part in process.children():
            part.kill()
        assert client.result(location)["status"] == "optimal"
        family = process.children(recursive=True)
        process.kill()
        wait_until(lambda: all(map(is_gone, family)))


def test_a_signal_does_not_interrupt_its_own_handler():
    calls = []

    def handler(number, frame):
        calls.append(number)
        if len(calls) == 1:
            signal.raise_signal(number)

    usual = signal.signal(signal.SIGUSR1, handler)
    try:
        one_at_a_time(signal.SIGUSR1)
        signal.raise_signal(signal.SIGUSR1)
        assert len(calls) == 1
        signal.raise_signal(signal.SIGUSR1)
        assert len(calls) == 2
    finally:
        signal.signal(signal.SIGUSR1, usual)


def test_a_taken_port_or_data_folder_is_explained(tmp_path):
    with serving(tmp_path) as (_, client):
        port = client.base_url.port
        assert f"Port {port} is already in use" in refused("serve", "--port", port)
        assert "already using the data folder" in refused(
            "serve", "--port", free_port(), "--data-dir", tmp_path
        )
        assert client.solve(chair(1))["status"] == "optimal"


def test_missing_or_wrong_settings_are_explained():
    assert "Set HEDGEPLAN_REDIS_URL" in refused("api")
    assert "Set HEDGEPLAN_REDIS_URL" in refused("worker")
    assert "HEDGEPLAN_REDIS_URL: use redis://" in refused("api", redis_url="localhost:6379")
    assert "HEDGEPLAN_RETENTION_DAYS" in refused("serve", retention_days="soon")
    assert "HEDGEPLAN_CALLBACK_HOSTS" in refused("serve", callback_hosts="https://erp.example")
    assert "HEDGEPLAN_API_KEYS" in refused("serve", api_keys=" , ")
    message = refused("serve", webhook_secret="not base64!")
    assert "HEDGEPLAN_WEBHOOK_SECRET" in message and "not base64!" not in message


def test_listening_beyond_loopback_needs_keys():
    assert "HEDGEPLAN_API_KEYS" in refused("serve", "--host", "0.0.0.0", "--port", 0)
