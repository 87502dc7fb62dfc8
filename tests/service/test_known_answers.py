import pytest

from tests.cases import KNOWN


@pytest.mark.parametrize("backend", ["scip", "cbc", "highs"])
@pytest.mark.parametrize("case", KNOWN)
def test_through_http_a_worker_and_the_store(client, case, backend):
    request, expected = KNOWN[case]
    result = client.solve(request | {"solver": {"engine": "extensive", "backend": backend}})
    found = {
        "expected_cost": result["expected_cost"],
        "wait_and_see": result["wait_and_see"]["value"],
        "evpi": result["evpi"]["value"],
        "workers": result["decision"]["workers"],
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.05)
    assert (result["status"], result["stats"]["backend"]) == ("optimal", backend)
    assert result["evpi"]["exact"]
