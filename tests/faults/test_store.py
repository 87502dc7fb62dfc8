"""While the store refuses writes the service says why, and then carries on by itself."""

import os
from contextlib import contextmanager

import pytest
import redis
from pytest import approx

from hedgeplan.cli.embedded_store import store_command
from tests.cases import chair
from tests.stack import Stack, free_port, is_gone, wait_until


@pytest.fixture(scope="module")
def stack():
    with Stack() as running:
        yield running


@contextmanager
def out_of_memory(stack):
    stack.redis.config_set("maxmemory", 1)
    yield
    stack.redis.config_set("maxmemory", 0)


@contextmanager
def disk_failing(stack):
    """A snapshot that cannot be written gives the state that a full disk gives."""
    (obstacle := stack.folder / "dump.rdb").mkdir()
    stack.redis.config_set("save", "86400 1")
    stack.redis.bgsave()
    wait_until(lambda: stack.redis.info()["rdb_last_bgsave_status"] == "err")
    yield
    obstacle.rmdir()
    stack.redis.bgsave()
    wait_until(lambda: stack.redis.info()["rdb_last_bgsave_status"] == "ok")


@contextmanager
def short_of_replicas(stack):
    stack.redis.config_set("min-replicas-to-write", 1)
    yield
    stack.redis.config_set("min-replicas-to-write", 0)


@contextmanager
def failing_over(stack):
    """The address moves to a promoted replica, while open connections stay with the old primary."""
    old, old_port, new_port = stack.redis, free_port(), free_port()
    address = int(old.config_get("port")["port"])
    (folder := stack.folder / "replica").mkdir()
    old.config_set("bind", "127.0.0.1", "port", address or old_port, "repl-diskless-sync-delay", 0)
    command = [stack.store_binary, *store_command(folder, folder / "socket")[1:]]
    command += ["--bind", "127.0.0.1", "--port", str(new_port)]
    stack.start([*command, "--replicaof", "127.0.0.1", str(address or old_port)])
    new = redis.Redis(unix_socket_path=str(folder / "socket"))
    wait_until(lambda: new.info()["master_link_status"] == "up")
    old.pipeline(transaction=False).set("hedgeplan:mark", 1).wait(1, 0).execute()
    old.replicaof("127.0.0.1", free_port())
    yield
    new.replicaof("NO", "ONE")
    if address:
        old.config_set("port", old_port)
        new.config_set("port", address)
    else:
        os.replace(folder / "socket", stack.folder / "socket")
    old.connection_pool.disconnect()


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        (out_of_memory, "is out of memory"),
        (disk_failing, "cannot write to its disk"),
        (short_of_replicas, "too few replicas"),
        (failing_over, "is a read-only replica"),
    ],
)
def test_a_store_that_refuses_writes(stack, trouble, cause):
    client, (worker,) = stack.client, stack.workers
    done = client.submit(chair(1))
    client.finished(done)
    worker.suspend()
    waiting = [client.submit(chair(2)) for _ in range(2)]
    with trouble(stack):
        worker.resume()
        answers = [
            client.get("/readyz"),
            client.post("/v1/plans", json=chair(1)),
            client.put("/v1/templates/t", json={"plan": chair(1)}),
        ]
        assert [(each.status_code, cause in each.json()["detail"]) for each in answers] == [
            (503, True)
        ] * 3
        assert client.get("/healthz").is_success
        assert client.get(done).json()["status"] == "succeeded"
        wait_until(
            lambda: any(
                cause in line and "The worker waits" in line
                for line in stack.log.read_text().splitlines()
            )
        )
    assert client.get("/readyz").is_success
    for location in [*waiting, client.submit(chair(2))]:
        assert client.result(location)["expected_cost"] == approx(564_043)
    assert not is_gone(worker) and not is_gone(stack.api)
