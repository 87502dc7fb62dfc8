"""A parent never waits on its child's pipes, and learns why the child died."""

import signal

import psutil
import pytest

from hedgeplan.isolation import Child, ChildDied
from hedgeplan.planning.control import Control
from hedgeplan.planning.solvers import mip
from hedgeplan.planning.solvers.program import Builder
from tests.stack import is_gone, wait_until

LARGE = b"x" * 1_000_000
SCRIPTS = {
    "echo": "serve(lambda task, send: send(task))",
    "stutter": "os.write(1, (1000).to_bytes(4) + b'half'); os.kill(os.getpid(), signal.SIGSTOP)",
    "broken": "import a_package_that_is_missing",
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    for name, body in SCRIPTS.items():
        header = "import os, signal\nfrom hedgeplan.isolation import serve\n"
        (tmp_path / f"{name}.py").write_text(header + body)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    children = []
    yield lambda name: children.append(Child(name)) or children[-1]
    for child in children:
        child.kill()


def test_large_messages_wait_in_order_for_a_child_that_is_not_reading(start):
    child = start("echo")
    (process := psutil.Process(child.pid)).suspend()
    child.send(LARGE)
    child.send("next")
    assert child.receive(0) is None
    process.resume()
    assert [child.receive(60), child.receive(60)] == [LARGE, "next"]


def test_half_a_message_is_not_waited_for(start):
    child = start("stutter")
    wait_until(lambda: psutil.Process(child.pid).status() == psutil.STATUS_STOPPED)
    assert child.receive(0.01) is None


def test_a_death_in_mid_message_is_reported_with_its_signal(start):
    child = start("echo")
    (process := psutil.Process(child.pid)).suspend()
    child.send(LARGE)
    process.send_signal(signal.SIGKILL)
    for _ in range(2):
        with pytest.raises(ChildDied, match="signal 9"):
            child.receive(60)


def test_a_large_program_does_not_outlast_its_deadline(start, monkeypatch):
    child = start("echo")
    psutil.Process(child.pid).suspend()
    monkeypatch.setattr(mip._local, "child", child, raising=False)
    builder = Builder()
    builder.rows((50_000,), [(builder.variables((50_000,), cost=1.0), 1.0)], lower=1)
    program = builder.finish()
    assert mip.solve(program, mip.Options(), Control().within(0.2)).values is None
    assert not child.alive


class Unreadable:
    def __reduce__(self):
        return int, ("no number",)


@pytest.mark.parametrize(
    ("script", "task", "error"),
    [("broken", LARGE, "ModuleNotFoundError"), ("echo", Unreadable(), "ValueError")],
    ids=["starting", "reading"],
)
def test_an_error_outside_a_task_is_named_and_logged(start, caplog, script, task, error):
    child = start(script)
    child.send(task)
    with pytest.raises(ChildDied, match=rf"^exit code 1 \({error}\)$"):
        child.receive(60)
    assert "Traceback" in caplog.text


@pytest.mark.usefixtures("start")
def test_a_child_that_is_forgotten_exits():
    process = psutil.Process(Child("echo").pid)
    assert wait_until(lambda: is_gone(process))
