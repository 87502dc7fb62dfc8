import re
from pathlib import Path

import pytest

from hedgeplan.connectors.errors import BadMapping
from hedgeplan.connectors.families import families_of
from hedgeplan.connectors.mapping import FamilyRule, read_mapping
from tests.connectors.goods import GRAM, KILO, product

PRODUCTS = [
    product("chair", "Furniture", "Chairs"),
    product("stool", "Furniture", "Chairs"),
    product("table", "Furniture", "Tables"),
    product("sack", "Wax", unit=KILO),
    product("jar", "Wax", unit=GRAM),
    product("tin", "Wax"),
]


def members(**rules):
    rules = {name: FamilyRule(**rule) for name, rule in rules.items()}
    found = families_of(rules, PRODUCTS, ["a", "b"])
    return {each.id: {p.code: factor for p, factor in each.members.items()} for each in found}


def test_a_named_product_leaves_its_category():
    found = members(
        b={"products": ["stool"]}, a={"categories": ["Furniture"], "exclude": ["table"]}
    )
    assert list(found.items()) == [("a", {"chair": 1}), ("b", {"stool": 1})]


def test_units_convert_and_factors_cover_the_rest():
    rule = {"categories": ["Wax"], "unit": "kg", "factors": {"tin": 0.4}}
    assert members(a=rule) == {"a": {"sack": 1, "jar": 0.001, "tin": 0.4}}
    assert members(a={"products": ["jar"], "unit": "kg"}) == {"a": {"jar": 0.001}}


def test_the_manuals_mapping(tmp_path):
    page = (Path(__file__).parents[2] / "docs/sync-families.md").read_text()
    (path := tmp_path / "m.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    assert read_mapping(path, {}).families["wax"].factors == {"WAX-TIN": 0.4}


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({}, r"no family. Add a table such as \[families.a\]"),
        ({"aa": {}}, "no such product. Did you mean 'a'"),
        ({"a": {}}, "It has no product"),
        ({"a": {"products": ["chairs"]}}, "no product 'chairs'. Did you mean 'chair'"),
        ({"a": {"categories": ["Chair"]}}, "category 'Chair'. Did you mean 'Chairs'"),
        ({"a": {"categories": ["Chairs"]}, "b": {"categories": ["Furniture"]}}, "in 'a' too"),
        ({"a": {"products": ["tin"]}, "b": {"products": ["tin"]}}, "'tin' is in 'a' too"),
        ({"a": {"categories": ["Wax"]}}, "kept in g, kg, piece. Set unit"),
        ({"a": {"categories": ["Wax"], "unit": "kg"}}, "'tin' is kept in piece, which does not"),
        ({"a": {"products": ["tin"], "factors": {"jar": 2}}}, "'jar', which is not in the family"),
    ],
)
def test_faults(rules, words):
    with pytest.raises(BadMapping, match=words):
        members(**rules)
