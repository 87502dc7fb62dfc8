import re
import subprocess
import sys
from pathlib import Path

import pytest

import hedgeplan
from hedgeplan.schemas.plan import PlanRequest
from hedgeplan.schemas.problems import InvalidInput
from tests.workshops import workshop

ROOT = Path(__file__).parents[1]


def test_the_documented_examples_print_what_they_say(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    blocks = re.findall(r"```python\n(.*?)```", Path("docs/python.md").read_text(), re.DOTALL)
    exec(code := "\n".join(blocks), {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*\)  # (.*)", code)


def test_importing_loads_nothing_heavy():
    code = "import hedgeplan, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "hedgeplan" in loaded and not {"numpy", "ortools", "pydantic"} & set(loaded)


def test_a_schema_object_is_solved_and_bytes_are_forecast():
    assert hedgeplan.solve(PlanRequest(**workshop())).expected_cost == pytest.approx(540)
    path = ROOT / "examples/chair-sales.csv"
    assert hedgeplan.forecast(path.read_bytes(), periods=1) == hedgeplan.forecast(path, periods=1)


def test_a_wrong_option_or_path_is_named():
    with pytest.raises(InvalidInput, match=r"/period: Unknown field\. Did you mean 'periods'"):
        hedgeplan.forecast(b"", period=3)
    with pytest.raises(FileNotFoundError, match="no-sales"):
        hedgeplan.forecast("no-sales.csv")
