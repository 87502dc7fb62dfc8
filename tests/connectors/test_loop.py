"""From the ERP's books through a running service and back."""

import re
import subprocess
import tomllib

import pytest

from hedgeplan.schemas.calendar import period_label
from tests.bicycles import welders
from tests.connectors.command import FAMILIES, mapping_file, save, small_plan, sync
from tests.connectors.company import NOW
from tests.stack import HEDGEPLAN, environment


def drafted(erp):
    return {(erp.products[d.product].code, d.mark.split(":")[2]): d for d in erp.drafts()}


def cost(printed):
    return re.search("expected cost of (.*)", printed.out)[1]


def test_the_whole_loop(world, erp, stack, client, tmp_path, capsys):
    name = save(client, small_plan())
    path = mapping_file(
        tmp_path, world.options(world.url) | {"template": name, "service": stack.url}
    )
    template, productions = client.get(f"/v1/templates/{name}").json(), world.productions()

    dry = sync(capsys, world.system, path)
    assert (dry.status, dry.err) == (0, "")
    assert "With --write it would create 8, update 0, remove 0, keep 0." in dry.out
    assert "In no family, though made here and sold in the last year: 'TABLE'." in dry.out
    assert client.get(f"/v1/templates/{name}").json() == template
    assert client.get(f"/v1/templates/{name}/latest").status_code == 404
    assert world.productions() == productions

    written = sync(capsys, world.system, path, write=True)
    assert "Drafts: 8 created, 0 updated, 0 removed, 0 kept." in written.out
    assert cost(written) == cost(dry)
    plan, now = client.get(f"/v1/templates/{name}").json()["plan"], period_label(NOW, "month")
    chair, wax = plan["products"]
    assert (plan["start"], plan["workforce"]["initial"]) == (now, 6)
    # Today's 180, and the 12 that have left this month, less the 15 that were made in it.
    assert (chair["initial_inventory"], chair["receipts"]) == (177, [0, 24])
    assert wax["initial_inventory"] == 10
    assert 300 < chair["demand"][0]["mean"] < 900 and 25 < wax["demand"][0]["mean"] < 65

    first = {key: each.quantity for key, each in drafted(erp).items()}
    period = client.get(f"/v1/templates/{name}/latest").json()["result"]["periods"][0]
    chairs, kilos = (each["production"]["mean"] for each in period["products"])
    assert 15 + first["CHAIR-OAK", now] + first["CHAIR-PINE", now] == pytest.approx(chairs, abs=0.5)
    assert first["WAX-HARD", now] + first["WAX-FINE", now] / 1000 == pytest.approx(kilos, abs=0.01)
    assert 1.5 < first["CHAIR-OAK", now] / first["CHAIR-PINE", now] < 2.5

    world.confirm(drafted(erp)["CHAIR-OAK", now].key)
    productions = world.productions()
    again = sync(capsys, world.system, path, write=True)
    assert "Drafts: 0 created, 0 updated, 0 removed, 7 kept." in again.out
    assert world.productions() == productions
    assert world.secret not in dry.out + written.out + again.out


@pytest.mark.parametrize("world", ["odoo"], indirect=True)
def test_without_a_plan_the_drafts_stay(world, stack, client, tmp_path, capsys):
    chair = {"id": "chair", "demand": [1], "unit_cost": 1, "holding_cost": 1, "max_production": 5}
    name = save(client, {"periods": 1, "products": [chair]})
    settings = world.options(world.url) | {"template": name, "service": stack.url}
    path = mapping_file(tmp_path, settings, '[families.chair]\ncategories = ["Chairs"]')
    productions = world.productions()
    failed = sync(capsys, "odoo", path, write=True)
    assert (failed.status, failed.out, failed.err.count("\n")) == (3, "", 1)
    assert failed.err.startswith("hedgeplan: There is no plan, so no draft was changed. In ")
    assert world.productions() == productions


@pytest.mark.parametrize("world", ["odoo"], indirect=True)
def test_a_proposal_is_a_mapping_and_its_text_stays_text(world, stack, client, tmp_path):
    hostile = 'WAX\x1b[2J"\n[families.x]\\'
    world.tables["product.product"][world.products["WAX-FINE"]]["default_code"] = hostile
    plan = small_plan()
    plan["products"] += [plan["products"][0] | {"id": each} for each in ("fine wax", "sofa")]
    settings = world.options(world.url) | {"template": save(client, plan), "service": stack.url}
    (tmp_path / "secret").write_text(f"{world.secret}\n")
    command = [*HEDGEPLAN, "sync", "odoo", "m.toml", "--propose"]
    command += [f"--{name}={value}" for name, value in settings.items()]
    printed = subprocess.check_output(
        command, cwd=tmp_path, env=environment(erp_secret_file="secret"), text=True
    )

    proposed = tomllib.loads((tmp_path / "m.toml").read_text())
    assert proposed == settings | {
        "families": {
            "chair": {"categories": ["Chairs"], "unit": "Units"},
            "wax": {"products": ["WAX-HARD"], "unit": "kg"},
            "fine wax": {"products": [hostile], "unit": "g"},
        }
    }
    assert "# [families.sofa]" in printed and '"Furniture / Tables": ["TABLE"]' in printed
    assert "\x1b" not in printed


def test_a_template_with_parts_and_a_crew(world, erp, stack, client, tmp_path, capsys):
    plan = small_plan(periods=3, crews=[welders(capacity=[200])])
    chair, wax = plan["products"]
    chair |= {"components": {"board": 2}, "uses": {"welders": 1}, "lead_periods": 1}
    board = {"id": "board", "holding_cost": 1, "suppliers": [{"id": "mill", "cost": 1}]}
    name = save(client, plan | {"products": [board, chair, wax]})
    tables = f'[families.board]\nproducts = ["BOARD"]\n[crews]\nwelders = ["{world.team}"]\n'
    settings = world.options(world.url) | {"template": name, "service": stack.url}
    path = mapping_file(tmp_path, settings, FAMILIES + tables)

    written = sync(capsys, world.system, path, write=True)
    assert (written.status, written.err) == (0, "")
    assert "In welders, have 5" in written.out and "sales of 'board'" not in written.out
    saved = client.get(f"/v1/templates/{name}").json()["plan"]
    assert (saved["workforce"]["initial"], saved["crews"][0]["initial"]) == (1, 5)
    # The 15 chairs that were finished this month were started in the last, and so stay in stock.
    assert saved["products"][1]["initial_inventory"] == 177 + 15
    assert "BOARD" not in {code for code, _ in drafted(erp)}

    world.confirm(drafted(erp)["CHAIR-OAK", period_label(NOW, "month")].key)
    assert "Drafts: 0 created, 0 updated, 0 removed" in sync(capsys, world.system, path, True).out
