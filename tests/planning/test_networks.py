"""Products made from parts: known answers, and engine against engine."""

import itertools
import json
from pathlib import Path

import pytest
from pytest import approx

from tests.cases import solve
from tests.cross_checks import check_engines
from tests.random_factories import FUTURES, NETWORKS, OPTIONS, random_factory

KNOWN = json.loads((Path(__file__).parents[1] / "known_networks.json").read_text())
PAIRS = [*itertools.combinations(NETWORKS, 2), *itertools.product(NETWORKS, OPTIONS + FUTURES)]


@pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["source"][:24])
def test_known_answers(case):
    result = solve(case["request"], brief=True)
    assert result.status == "optimal"
    assert {name: getattr(result, name) for name in case["expect"]} == approx(
        case["expect"], abs=0.01
    )
    assert sum(cost for _, cost in result.cost_breakdown) == approx(result.expected_cost)


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: "+".join(each.__name__ for each in pair))
def test_each_pair_of_options(pair):
    seed = PAIRS.index(pair)
    check_engines(random_factory(seed, pair, periods=2, products=1, soft=seed % 4 > 0))
