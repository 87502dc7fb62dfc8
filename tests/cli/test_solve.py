import json
import subprocess

import pytest

from tests.cases import chair
from tests.stack import HEDGEPLAN


def run(tmp_path, request, *flags, encoding="utf-8"):
    file = tmp_path / "my request.json"
    file.write_text(json.dumps(request, ensure_ascii=False), encoding=encoding)
    return subprocess.run([*HEDGEPLAN, "solve", file, *flags], capture_output=True, text=True)


def test_prints_the_decision_and_the_plan(tmp_path):
    done = run(tmp_path, chair(3, product={"id": "[red]\x1b[2Jchair"}))
    assert done.returncode == 0
    assert "have 32 at work" in done.stdout and "860,939.18" in done.stdout
    assert "1 353 379 0 0 226 0 " in " ".join(done.stdout.split())
    assert "[red]\\x1b[2Jchair" in done.stdout
    assert "solving" in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_output_from_a_file_saved_on_windows(tmp_path, encoding):
    done = run(tmp_path, chair(2, product={"id": "Stühle"}), "--json", encoding=encoding)
    result = json.loads(done.stdout)
    assert result["expected_cost"] == pytest.approx(564_043)
    assert result["periods"][0]["products"][0]["id"] == "Stühle"


def test_exit_status_tells_bad_input_from_no_plan(tmp_path):
    bad = run(tmp_path, chair(workforce={"wages": 1}))
    assert (bad.returncode, bad.stdout) == (2, "")
    assert bad.stderr == "/workforce/wages: Unknown field. Did you mean 'wage'?\n"
    infeasible = run(tmp_path, chair(workforce={"initial": 20}))
    assert infeasible.returncode == 3 and "44 units short" in infeasible.stdout
    missing = subprocess.run([*HEDGEPLAN, "solve", tmp_path / "x"], capture_output=True, text=True)
    assert missing.returncode == 2 and "No such file" in missing.stderr
