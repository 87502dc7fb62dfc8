"""Records what a release stores, answers and exports, for later ones to be held to.

With that release's `src` first on PYTHONPATH: `python -m tests.compatibility.record FOLDER`.
Answers that an earlier folder holds are not recorded again.
"""

import ast
import importlib
import inspect
import io
import json
import sys
import tarfile
from pathlib import Path

import openpyxl

import hedgeplan.schemas
from tests.backtesting.test_replay import bakery, history
from tests.cases import chair, discrete, example, fixed, normal, solve
from tests.factories import factory
from tests.stack import Stack, wait_until

HISTORY = Path(__file__).parents[2] / "examples/chair-sales.csv"
CALLABLES = {
    "": "solve forecast",
    "settings": "Settings",
    "planning.solve": "solve_plan",
    "planning.control": "Control",
    "planning.studies.solve": "solve_study",
    "planning.forecasting.forecast": "forecast_file",
    "planning.history.reading": "read_history History",
    "planning.history.series": "Series",
}
OPTIONS = {
    "workforce": {
        "initial": 34,
        "hire_lead_periods": 0,
        "minimum": 5,
        "maximum": 60,
        "max_hires": 9,
        "max_fires": 3,
        "overtime": {"max_per_worker": 1, "cost": 900},
    },
    "product": {
        "lost_sale_cost": 5000,
        "subcontract": {"cost": 1500, "max": 10},
        "capacity_use": 1,
        "storage_use": 2,
        "initial_backlog": 5,
        "max_inventory": 400,
        "final_inventory": 120,
        "allow_final_backlog": True,
    },
    "name": "Every field",
    "start": "2127-01",
    "storage_capacity": 700,
    "whole_workers": True,
    "whole_units": True,
    "uncertainty": {"seed": 1, "max_outcomes": 9},
    "solver": {"engine": "auto", "backend": "scip", "time_limit_seconds": 99, "relative_gap": 0},
}

PRESS_SHOP = {
    "periods": 3,
    "start": "2127-W01",
    "period_length": "week",
    "resources": [{"id": "press", "capacity": [110], "overtime": {"cost": 3, "max": 20}}],
    "products": [
        {
            "id": "bracket",
            "demand": [30, 30, 70],
            "price": 10,
            "unit_cost": 4,
            "holding_cost": 1,
            "uses": {"press": 2},
            "setup": {"cost": 25, "uses": {"press": 10}},
            "by_period": {"unit_cost": [None, 5]},
        }
    ],
}


def requests():
    small = {"uncertainty": {"max_outcomes": 3}, "whole_units": False}
    sampled = normal(353, 29, method="latin_hypercube")
    return {
        "every field": chair(2, **OPTIONS),
        "six periods": chair(6),
        "model 1": example("paper-model-1", periods=2),
        "deterministic": example("paper-deterministic"),
        "red tomato": example("red-tomato-tools"),
        "fractions": chair(2, whole_units=False, whole_workers=False),
        "hires at once": chair(2, {"initial": 20, "hire_lead_periods": 0}),
        "no backlog": chair(2, product={"backlog_cost": None}),
        "skewed": chair(3, product={"demand": discrete([200, 500], [0.9, 0.1])}),
        "latin hypercube": chair(2, product={"demand": sampled}, uncertainty={"seed": 7}),
        "two products, sampled": factory(2, 2, **small),
        "three products, hard": factory(3, 2, seed=1, hard=True, **small),
        "infeasible": chair(3, {"maximum": 30}),
        "a press with setups": PRESS_SHOP,
    }


def answer_to(request):
    result = solve(request, brief=True)
    staff = {name: getattr(result.decision, name, None) for name in ("workers", "hires", "fires")}
    return {"status": result.status, "expected_cost": result.expected_cost, **staff}


def parameters_of(function):
    """Each one's name, and whether a caller must give it."""
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default is each.empty for each in parameters}


def named(module, name):
    return getattr(importlib.import_module(f"hedgeplan.{module}".rstrip(".")), name)


def headings_of(workbook):
    return {sheet.title: list(next(sheet.values)) for sheet in openpyxl.load_workbook(workbook)}


def python_paths():
    names = {}
    for file in sorted(Path(hedgeplan.schemas.__file__).parent.glob("[a-z]*.py")):
        found = []
        for node in ast.parse(file.read_text()).body:
            targets = getattr(node, "targets", None) or [getattr(node, "target", node)]
            found += [getattr(each, "name", None) or getattr(each, "id", "_") for each in targets]
        names[f"schemas.{file.stem}"] = [name for name in found if not name.startswith("_")]
    names |= {module: each.split() for module, each in CALLABLES.items()}

    def signature(module, name):
        thing = named(module, name)
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        has_one = inspect.isfunction(thing) or (inspect.isclass(thing) and not is_error)
        own = parameters_of(thing) if has_one else None
        return own and {key: needed for key, needed in own.items() if not key.startswith("_")}

    return {f"{m}:{name}": signature(m, name) for m, each in names.items() for name in each}


def data_folder(archive):
    """Returns the calls that filled it, with their answers."""
    rolling = chair(3, {"initial": 34}, {"demand": fixed(300, 310, 320)}, start="2127-01")
    longer = [{"id": "chair", "inventory": 150, "demand": fixed(310, 320, 330, 340, 350)}]
    vary = [{"parameter": "unit_cost", "product": "chair", "factors": [2]}]
    backtest = {"request": bakery(), "periods": 2, "history": history(bread=[100] * 24).decode()}
    posts = {
        "plan": ("/v1/plans", json.dumps(chair(2, **OPTIONS))),
        "infeasible": ("/v1/plans", json.dumps(chair(1, {"maximum": 1}))),
        "study": ("/v1/studies", json.dumps({"plan": chair(1), "vary": vary, "name": "Costs"})),
        "forecast": ("/v1/forecasts?periods=2", HISTORY.read_text()),
        "replan": ("/v1/templates/t/replan", json.dumps({"start": "2127-02", "products": longer})),
        "press shop": ("/v1/plans", json.dumps(PRESS_SHOP)),
        "backtest": ("/v1/backtests", json.dumps(backtest)),
        "queued": ("/v1/plans", json.dumps(chair(2))),
        "queued study": ("/v1/studies", json.dumps({"plan": chair(1), "vary": vary})),
    }
    with Stack(retention_days=36_500) as stack:
        client, calls = stack.client, {}
        schedule = {"cron": "0 0 29 2 *", "timezone": "Europe/Berlin"}
        client.put("/v1/templates/scheduled", json={"plan": chair(1), "schedule": schedule})
        client.put("/v1/templates/t", json={"plan": rolling})
        for name, (path, body) in posts.items():
            if name == "queued":
                stack.kill(*stack.workers)
            where = client.post(path, content=body, headers={"Idempotency-Key": name})
            call = calls[name] = {"path": path, "body": body, "location": where.headers["Location"]}
            if not name.startswith("queued"):
                call["job"] = client.finished(call["location"])
            if name in ("plan", "study"):
                workbook = client.get(f"{call['location']}/export.xlsx").content
                call["headings"] = headings_of(io.BytesIO(workbook))
                call["csv"] = client.get(f"{call['location']}/export.csv").text
        template = client.get("/v1/templates/t").json()
        stack.kill(stack.api)
        stack.redis.swapdb(0, 2)  # The tests use database 2, and `hedgeplan serve` uses 0.
        stack.redis.bgrewriteaof()
        wait_until(lambda: stack.redis.info("persistence")["aof_base_size"] > 1_000)
        stack.store.terminate()
        stack.store.wait()
        for file in sorted(stack.folder.glob("appendonlydir/*")):
            add(archive, f"data/appendonlydir/{file.name}", file.read_bytes())
    return {"calls": calls, "template": template}


def add(archive, name, content):
    entry = tarfile.TarInfo(name)
    entry.size = len(content)
    archive.addfile(entry, io.BytesIO(content))


def write(file, entries):
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    write(folder / "python.json", python_paths())
    earlier = [each for each in folder.parent.glob("*/answers.json") if each.parent != folder]
    known = {name for file in earlier for name in json.loads(file.read_text())}
    new = {name: request for name, request in requests().items() if name not in known}
    answers = {name: {"request": r, "answer": answer_to(r)} for name, r in new.items()}
    write(folder / "answers.json", answers)
    with tarfile.open(folder / "data.tar.gz", "w:gz") as archive:
        add(archive, "expected.json", json.dumps(data_folder(archive)).encode())
