"""Generated clients and a fuzzer, against the running service."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from pytest import approx

from tests.cases import chair
from tests.stack import Stack
from tests.tools import require

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
ANSWER = [approx(860_939.2, abs=0.05), approx(121_045.4, abs=0.05), "/periods"]


@pytest.fixture(scope="module")
def stack():
    require((ROOT / ".tools/.installed").exists(), "Run `make tools` for the generated clients.")
    with Stack(api_keys="key") as running:
        running.client.headers["Authorization"] = "Bearer key"
        yield running


def run(*command, folder):
    path = os.pathsep.join([str(ROOT / ".tools/bin"), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(folder), "NO_PROXY": "127.0.0.1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-3000:]
    return done.stdout


@pytest.mark.parametrize("name", ["openapi.json", "openapi-3.0.json"])
def test_the_python_client(stack, tmp_path, name):
    document = ROOT / "openapi" / name
    run("openapi-spec-validator", document, folder=tmp_path)
    options = ["--meta", "none", "--fail-on-warning", "--path", document]
    run("openapi-python-client", "generate", *options, folder=tmp_path)
    output = run("python", HERE / "python_client.py", stack.url, "key", folder=tmp_path)
    assert json.loads(output) == ANSWER


def test_the_typescript_client(stack):
    folder = HERE / "typescript"
    run("npm", "run", "build", folder=folder)
    assert (
        json.loads(run("node", "generated/js/solve.js", stack.url, "key", folder=folder)) == ANSWER
    )


def test_no_answer_is_a_500_or_outside_the_schema(stack, tmp_path):
    """Finished jobs are there to be read. Then the worker goes, so the fuzzer's own only queue."""
    client = stack.client
    study = {"plan": chair(1), "alternatives": [chair(1, {"maximum": 1})]}
    client.put("/v1/templates/known", json={"plan": chair(2)})
    jobs = [client.submit({"workers": n}, "/v1/templates/known/replan") for n in (34, 35, 1)]
    jobs.append(client.submit(study, "/v1/studies"))
    for location in jobs:
        client.finished(location)
    stack.kill(*stack.workers)

    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    checks += ",response_headers_conformance,response_schema_conformance"
    fuzz = ["schemathesis", "run", f"{stack.url}/openapi.json", "--checks", checks, "--seed", "1"]
    fuzz += ["--header", "Authorization: Bearer key", "--suppress-health-check", "all"]
    for location in [*jobs, "/v1/templates/known"]:
        collection, _, known = location.rpartition("/")
        (tmp_path / "schemathesis.toml").write_text(f'[parameters]\nid = "{known}"\nname = "known"')
        only = [
            "--include-path-regex",
            f"^{collection}/.(id|name).(/latest)?$",
            "--exclude-method",
            "DELETE",
        ]
        run(
            *fuzz,
            *only,
            "--exclude-method",
            "PUT",
            "--phases",
            "fuzzing",
            "-n",
            "1",
            folder=tmp_path,
        )
    (tmp_path / "schemathesis.toml").unlink()
    assert "passed" in run(*fuzz, "--phases", "examples,fuzzing", "-n", "20", folder=tmp_path)
