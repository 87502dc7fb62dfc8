import random
from collections import defaultdict

import pytest

from hedgeplan.connectors.families import Family
from hedgeplan.connectors.splitting import shares_of, split
from tests.connectors.goods import GRAM, KILO, books, family, product

A, B, GONE = product("A"), product("B"), product("gone", makeable=False)


def drafts(of, shares, planned, confirmed=None):
    return {(at, p.code): q for at, p, q in split(of, shares, planned, [confirmed or {}])}


@pytest.mark.parametrize(
    ("sold", "shares"),
    [
        ({"A": {99: 30, 96: 500}, "B": {97: 10, 100: 500}, "gone": {99: 500}}, {A: 0.75, B: 0.25}),
        ({"A": {90: 10}, "B": {99: -3, 50: 70}}, {A: 1}),
        ({"B": {50: 70}}, {B: 1}),
        ({}, {A: 0.5, B: 0.5}),
    ],
)
def test_shares_follow_recent_sales_of_what_can_be_made(sold, shares):
    assert shares_of(family(A, B, GONE), books(sold=sold)) == shares


def test_each_product_gets_its_own_unit():
    sack, jar = product("sack", unit=KILO), product("jar", unit=GRAM)
    wax = Family("wax", "kg", {sack: 1, jar: 0.001})
    shares = shares_of(wax, books(sold={"sack": {99: 3}, "jar": {99: 1000}}))
    assert drafts(wax, shares, {0: 10}) == {(0, "sack"): 7.5, (0, "jar"): 2500}


def test_many_small_shares_add_up_and_take_turns():
    many = [product(f"P{number}") for number in range(10)]
    found = drafts(family(*many), dict.fromkeys(many, 0.1), dict.fromkeys(range(5), 2))
    assert sorted(code for _, code in found) == [each.code for each in many]
    assert [at for at, _ in found] == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4]


def test_what_is_confirmed_beyond_the_plan_comes_off_the_other_drafts():
    of, shares, planned = family(A, B, GONE), {A: 0.5, B: 0.5}, {0: 100, 1: 100}
    assert drafts(of, shares, planned, {"A": {0: 80}}) == {(0, "B"): 20, (1, "A"): 20, (1, "B"): 80}
    assert drafts(of, shares, planned, {"gone": {0: 160}}) == {(1, "A"): 20, (1, "B"): 20}


def test_confirming_some_drafts_leaves_the_others_as_they_are():
    dice = random.Random(0)
    for _ in range(300):
        products = [product(f"P{number}") for number in range(dice.randint(1, 6))]
        weights = [dice.random() for _ in products]
        shares = {each: w / sum(weights) for each, w in zip(products, weights, strict=True)}
        planned = {at: dice.uniform(50, 500) for at in range(3)}
        first, confirmed = drafts(family(*products), shares, planned), defaultdict(dict)
        assert sum(first.values()) == pytest.approx(sum(planned.values()), abs=0.51)
        for at, code in dice.sample(sorted(first), len(first) // 2):
            confirmed[code][at] = first.pop((at, code))
        assert drafts(family(*products), shares, planned, confirmed) == first
