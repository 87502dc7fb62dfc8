"""Whatever redis-py takes as a URL reaches the broker too, and no error shows a password."""

import shutil
import subprocess
from urllib.parse import quote

import pytest
import redis

from hedgeplan.cli.embedded_store import store_command
from hedgeplan.jobs.admission import Submission
from hedgeplan.jobs.broker import QUEUE
from hedgeplan.jobs.store import Store
from hedgeplan.settings import Settings, SetupError, load_settings
from tests.stack import Stack, free_port, wait_until
from tests.tools import require

PASSWORD = "p@ss/w?r#d:% ["
LOGIN = f"planner:{quote(PASSWORD, safe='')}@"


@pytest.fixture(scope="module")
def places():
    """A store whose user may touch only keys with our prefix."""
    require(server := shutil.which("redis-server"), "TLS needs a redis-server on PATH.")
    with Stack(workers=0, api=False) as stack:
        (folder := stack.folder / "guarded").mkdir()
        socket, key, certificate = (folder / name for name in ("socket", "key", "certificate"))
        make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext"
        files = ["subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
        subprocess.run([*make.split(), *files], check=True, capture_output=True)
        port, tls_port = free_port(), free_port()
        flags = (
            f"--bind 127.0.0.1 --port {port} --tls-port {tls_port} --tls-auth-clients no "
            f"--tls-cert-file {certificate} --tls-key-file {key}"
        )
        stack.start([server, *store_command(folder, socket)[1:], *flags.split()])
        admin = redis.Redis(unix_socket_path=str(socket))
        wait_until(admin.ping)
        rules = ("on", f">{PASSWORD}", "~hedgeplan:*", "+@all")
        admin.execute_command("ACL", "SETUSER", "planner", *rules)
        admin.execute_command("ACL", "SETUSER", "default", "off")
        yield {"socket": socket, "port": port, "tls_port": tls_port, "certificate": certificate}


@pytest.mark.parametrize(
    "url",
    [
        "redis://{login}127.0.0.1:{port}/3?socket_timeout=9&health_check_interval=30&client_name=a",
        "redis://{login}127.0.0.1:{port}?db=4&protocol=3&retry_on_timeout=true&max_connections=9",
        "redis://127.0.0.1:{port}/5?username=planner&password={password}&decode_responses=0",
        "unix://{login}{socket}?db=6&socket_timeout=9",
        "unix://{socket}?db=7&username=planner&password={password}",
        "rediss://{login}127.0.0.1:{tls_port}/8?ssl_ca_certs={certificate}&socket_keepalive=true",
        "rediss://{login}127.0.0.1:{tls_port}/9?ssl_cert_reqs=none&ssl_check_hostname=false",
    ],
)
def test_a_job_and_its_message_arrive(places, url):
    url = url.format(login=LOGIN, password=quote(PASSWORD, safe=""), **places)
    store = Store(Settings(redis_url=url))
    job = store.records("local").submit(Submission("plan", "{}"))
    assert store.database.redis.llen(QUEUE) == 1
    assert store.leases.claim_next().job_id == job.id


@pytest.mark.parametrize(
    "url",
    [
        "redis://user:hunter/2@host:6379/0",
        "redis://user:4711/hunter@host:6379/0",
        "redis://user:4711#hunter@host",
        "redis://user:4711?hunter@host",
        "redis://user:4711?hunter=2@host",
        "redis://user:[hunter]@host",
        "redis://:hunter",
        "hunter:6379",
        "redis://:hunter@host?socket_timeout=soon",
        "redis://:hunter@host?ssl_ca_certs=file",
        "rediss://:hunter@host?ssl_cert_reqs=hunter",
    ],
)
def test_a_bad_url_is_refused_without_showing_it(monkeypatch, url):
    monkeypatch.setenv("HEDGEPLAN_REDIS_URL", url)
    with pytest.raises(SetupError, match=r"HEDGEPLAN_REDIS_URL: .* %2F") as refusal:
        load_settings(Settings)
    assert "hunter" not in str(refusal.value) and "4711" not in str(refusal.value)
