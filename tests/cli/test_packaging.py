import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from hatch_build import is_supported
from tests.cases import chair
from tests.cli.test_serve import serving
from tests.compatibility.record import CALLABLES

ROOT = Path(__file__).parents[2]


def test_the_wheel_works_away_from_the_checkout(tmp_path, monkeypatch):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    monkeypatch.setitem(os.environ, "PYTHONPATH", str(tmp_path / "site"))
    monkeypatch.chdir(tmp_path)

    modules = ["hedgeplan", *(f"hedgeplan.{name}" for name in CALLABLES if name)]
    code = "\n".join(f"import {name} as module; print(module.__file__)" for name in modules)
    files = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert [file.startswith(str(tmp_path)) for file in files] == [True] * len(modules)
    with serving(tmp_path / "data") as (_, client):
        assert client.get("/v1/examples/paper-model-2").json() == chair()
        # Sure demand needs nothing compiled, which would take half a minute in this new place.
        location = client.submit(client.get("/v1/examples/red-tomato-tools").json())
        result = client.result(location)
        assert result["status"] == "optimal"
        assert (
            f"{result['decision']['workers']:.0f} people" in client.get(f"{location}/report").text
        )
        assert client.get("/").is_success and client.get("/static/page.js").is_success


def test_the_lock_files_name_no_host():
    for file in (*ROOT.glob("*.lock"), *ROOT.glob("tests/**/requirements.lock")):
        assert "://" not in file.read_text()
    assert "://" not in (ROOT / "tests/contract/typescript/package-lock.json").read_text()


@pytest.mark.parametrize(
    ("version", "system", "machine", "libc", "supported"),
    [
        ((3, 11), "Linux", "x86_64", ("glibc", "2.28"), True),
        ((3, 14), "Darwin", "arm64", ("", ""), True),
        ((3, 13), "Darwin", "x86_64", ("", ""), True),
        ((3, 14), "Darwin", "x86_64", ("", ""), False),
        ((3, 10), "Linux", "x86_64", ("glibc", "2.36"), False),
        ((3, 15), "Linux", "aarch64", ("glibc", "2.41"), False),
        ((3, 12), "Linux", "x86_64", ("glibc", "2.17"), False),
        ((3, 12), "Linux", "x86_64", ("musl", "1.2.5"), False),
        ((3, 12), "Linux", "armv7l", ("glibc", "2.36"), False),
        ((3, 12), "Windows", "AMD64", ("", ""), False),
    ],
)
def test_where_it_installs(version, system, machine, libc, supported):
    assert is_supported("CPython", version, system, machine, libc) == supported
