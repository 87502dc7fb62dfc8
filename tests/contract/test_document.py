import json
from pathlib import Path

import pytest

from hedgeplan.service.openapi import unit_of

FOLDER = Path(__file__).parents[2] / "openapi"


@pytest.mark.parametrize("name", ["openapi.json", "openapi-3.0.json"])
def test_the_committed_document_is_current(client, name):
    current = client.get(f"/{name}").json() == json.loads((FOLDER / name).read_text())
    assert current, "Run `make openapi` and commit the result."


def is_numeric(field):
    inner = [*field.get("anyOf", []), *([field["items"]] if "items" in field else [])]
    return field.get("type") in ("number", "integer") or any(map(is_numeric, inner))


def test_every_field_has_a_description_and_every_number_a_unit():
    schemas = json.loads((FOLDER / "openapi.json").read_text())["components"]["schemas"]
    for name, schema in schemas.items():
        for field, details in schema["properties"].items():
            assert details.get("description"), (name, field)
            if is_numeric(details):
                assert f"Unit: {unit_of(details)}." in details["description"], (name, field)
