import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from hedgeplan.reports.grid import Grid
from hedgeplan.schemas.plan import PlanRequest
from tests.cases import solve

ROOT = Path(__file__).parents[1]


def shell_blocks(page):
    return re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.fixture
def run(stack, tmp_path):
    """As typed in a checkout, but against the test's own service."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / ".venv").symlink_to(sys.prefix)

    def in_a_shell(block):
        script = block.replace("http://127.0.0.1:8000", stack.url)
        return subprocess.check_output(["sh", "-ec", script], cwd=tmp_path, text=True, timeout=300)

    return in_a_shell


def test_the_readmes_examples(run, tmp_path):
    _, from_a_spreadsheet, over_http, command_line = shell_blocks("README.md")
    assert "units of chair before demand is known" in run(from_a_spreadsheet)
    assert "still placeholders" in (tmp_path / "plan.html").read_text()

    job, table = json.JSONDecoder().raw_decode(printed := run(over_http))
    cost, workers = job["result"]["expected_cost"], job["result"]["decision"]["workers"]
    assert f"{workers:.0f} workers, at an expected cost of {cost:.2f}" in over_http
    assert printed[table:].startswith("period,label,product")

    assert "chair: 48 months" in run(command_line)
    assert "In January 2027, have" in (tmp_path / "report.html").read_text()


def test_orders_and_stock_into_a_workbook(run):
    (block,) = shell_blocks("docs/orders-and-stock.md")
    assert "Opening stock was replaced by On hand" in run(block)


def test_two_monthly_cycles(run, client, tmp_path):
    page = (ROOT / "docs/monthly-cycle.md").read_text()
    save, *cycles = shell_blocks("docs/monthly-cycle.md")
    run(save)
    for block in cycles:
        run(block)
        result = client.get("/v1/templates/workshop/latest").json()["result"]
        for own in zip(*(period["products"] for period in result["schedule"]), strict=True):
            for name in ("demand", "production"):
                cells = [own[0]["id"], name.capitalize(), *(f"{each[name]:g}" for each in own)]
                assert f"| {' | '.join(cells)} |" in page
    quoted = re.findall(r"^> (.+)", page, re.MULTILINE)
    assert quoted and [each for each in quoted if each not in result["changes"]["message"]] == []
    assert "The largest movers" in (tmp_path / "february.html").read_text()


def test_the_forecast_pages_example(run, client):
    block, marking = shell_blocks("docs/forecasts.md")
    assert "Set aside 2025-04: The planner" in run(marking)
    job = json.loads(run(block).splitlines()[-1])
    assert len(client.result(f"/v1/forecasts/{job['id']}")["products"][0]["demand"]) == 18


@pytest.mark.parametrize(
    "section",
    (ROOT / "docs/modelling.md").read_text().split("\n## ")[1:],
    ids=lambda section: section.splitlines()[0],
)
def test_each_way_of_modelling_gives_the_plan_and_cost_on_its_page(section):
    request = json.loads(re.search(r"```json\n(.*?)```", section, re.DOTALL)[1])
    result = solve(request)
    assert result.status == "optimal"
    assert f"costs {result.expected_cost:,.0f}" in " ".join(section.split())

    grid = Grid(PlanRequest.model_validate(request), result)
    groups = [(each["id"], grid.rows([i])) for i, each in enumerate(request["products"])]
    reported = [[of, row.name, *row.cells] for of, rows in (*grid.staff(), *groups) for row in rows]
    _, *stated = (row.split(" | ") for row in re.findall(r"^\| (.*) \|$", section, re.MULTILINE))
    assert stated and [row for row in stated if row not in reported] == []


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
