"""Each fault gets one line, which holds no secret."""

import pytest

from tests.connectors.command import FAMILIES, mapping_file, save, small_plan, sync
from tests.connectors.fake_server import HANG_UP, served
from tests.stack import free_port

SECRET = "key-7f3a:secret-91bc"
SYSTEMS = ["tryton", "odoo", "erpnext"]


@pytest.fixture(scope="module")
def template(stack):
    return save(stack.client, small_plan())


@pytest.fixture
def fails(stack, template, tmp_path, capsys):
    def line(system, settings, families=FAMILIES, status=1, **options):
        usual = {"template": template, "service": stack.url}
        path = mapping_file(tmp_path, usual | settings, families)
        printed = sync(capsys, system, path, **options)
        assert (printed.status, printed.out) == (status, "")
        assert printed.err.startswith("hedgeplan: ") and printed.err[:-1].isprintable()
        assert "7f3a" not in printed.err and "91bc" not in printed.err
        return printed.err

    return line


@pytest.fixture
def anywhere(monkeypatch):
    monkeypatch.setenv("HEDGEPLAN_ERP_SECRET", SECRET)
    return {"url": f"http://127.0.0.1:{free_port()}", "database": "d", "user": "u"}


def test_a_wrong_secret(world, fails, monkeypatch):
    monkeypatch.setenv("HEDGEPLAN_ERP_SECRET", SECRET)
    line = fails(world.system, world.options(world.url))
    assert " refuses the " in line and "HEDGEPLAN_ERP_SECRET" in line


def test_a_company_must_be_chosen(world, fails):
    settings = world.options(world.url)
    del settings["company"]
    assert "one of 'Company 1', 'Company 2'" in fails(world.system, settings, status=2)
    assert "no company 'X'" in fails(world.system, settings, status=2, company="X")


@pytest.mark.parametrize(
    ("world", "table", "missing", "forbidden"),
    [
        (
            "odoo",
            "sale.order",
            "Install its app Sales",
            "sale.order: You are not allowed to access",
        ),
        ("erpnext", "Sales Order", "Install the app erpnext", "a role that may read Sales Order"),
    ],
    indirect=["world"],
)
def test_a_missing_right_or_module(world, fails, table, missing, forbidden):
    world.forbidden.add(table)
    assert forbidden in fails(world.system, world.options(world.url))
    del world.tables[table]
    assert missing in fails(world.system, world.options(world.url))


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_server_that_is_dead_or_no_erp(system, fails, anywhere):
    assert "Cannot reach" in fails(system, anywhere)
    answers = []
    with served(lambda *_: answers[-1]) as url:
        for answer, words in [
            (HANG_UP, "did not answer in full"),
            ((200, b"<html>Welcome</html>"), "does not answer as"),
            ((200, {"result": 1, "message": 1}), "does not answer as"),
            ((200, [1]), "does not answer as"),
            ((500, b"\xff"), "does not answer as"),
            ((404, b"Not found"), "Check url"),
            ((302, b""), "redirects elsewhere"),
            ((502, b"Bad Gateway"), "is not available: status 502"),
        ]:
            answers.append(answer)
            assert words in fails(system, anywhere | {"url": url})


@pytest.mark.parametrize("system", SYSTEMS)
def test_an_erps_words_come_without_the_secret_or_control_codes(system, fails, anywhere):
    said = f"Bad\n\x1b[31m{SECRET}"
    answer = {
        "tryton": (200, {"id": 1, "error": [said, "Traceback"]}),
        "odoo": (500, {"name": "Error", "message": said}),
        "erpnext": (500, {"exc_type": "Error", "exception": said}),
    }[system]
    with served(lambda *_: answer) as url:
        assert "Bad \\x1b[31m***" in fails(system, anywhere | {"url": url})


@pytest.mark.parametrize("world", ["odoo"], indirect=True)
def test_faults_of_the_service(world, fails, anywhere, monkeypatch):
    monkeypatch.setenv("HEDGEPLAN_ERP_SECRET", world.secret)
    settings = world.options(world.url)
    assert "has no template 'absent'" in fails("odoo", settings, template="absent")
    assert "Cannot reach Hedgeplan" in fails("odoo", settings, service=anywhere["url"])
    assert "does not answer as Hedgeplan" in fails("odoo", settings, service=world.url)

    shown = []

    def keyed(method, path, headers, body):
        shown.append(headers["Authorization"])
        return 401, {"title": "Unauthorized", "detail": "Wrong key."}

    monkeypatch.setenv("HEDGEPLAN_SERVICE_KEY", SECRET)
    with served(keyed) as url:
        assert "Set HEDGEPLAN_SERVICE_KEY" in fails("odoo", settings, service=url)
    assert shown == [f"Bearer {SECRET}"]


@pytest.mark.parametrize(
    ("settings", "families", "words"),
    [
        ({"url": f"http://{SECRET}@127.0.0.1"}, "", "url: Give an address"),
        ({"url": f"127.0.0.1/?key={SECRET}"}, "", "url: Give an address"),
        ({"url": f"http://127.0.0.1:{SECRET}"}, "", "url: Give an address"),
        ({"password": SECRET}, "", "take password out"),
        ({"draft_period": 1}, "", "draft_period: Unknown field. Did you mean 'draft_periods'?"),
        ({"template": "a/b"}, "", "template: A template's name"),
        ({}, f"password = {SECRET}", "is not valid TOML"),
        ({}, "[families.chair]\nproducts = 'A'", "families.chair.products: Give a list"),
        (
            {},
            "[families.chair]\nfactors.A = 0",
            "families.chair.factors.A: Input should be greater",
        ),
    ],
)
def test_a_bad_mapping_file(fails, anywhere, settings, families, words):
    assert words in fails("odoo", anywhere | settings, families, status=2)


def test_a_secret_that_is_missing_or_cannot_be_sent(fails, anywhere, monkeypatch):
    monkeypatch.setenv("HEDGEPLAN_ERP_SECRET", f"{SECRET}\né")
    assert "a character that no key has" in fails("odoo", anywhere, status=2)
    monkeypatch.setenv("HEDGEPLAN_ERP_SECRET", "7f3a")
    assert "a colon" in fails("erpnext", anywhere, status=2)
    monkeypatch.setenv("HEDGEPLAN_ERP_SECRET_FILE", SECRET)
    assert "only one of" in fails("odoo", anywhere, status=2)
    monkeypatch.delenv("HEDGEPLAN_ERP_SECRET")
    assert "Cannot read the file" in fails("odoo", anywhere, status=2)
    monkeypatch.delenv("HEDGEPLAN_ERP_SECRET_FILE")
    assert "to the user's password" in fails("tryton", anywhere, status=2)


def test_a_proposal_overwrites_nothing(fails, anywhere, tmp_path, capsys):
    assert "is there already" in fails("odoo", anywhere, status=2, propose=True)
    assert "Add --propose" in sync(capsys, "odoo", tmp_path / "new.toml").err
    lacking = sync(capsys, "odoo", tmp_path / "new.toml", propose=True, template="t")
    assert "--url: A new mapping needs this option" in lacking.err
