import json

import pytest

from tests.cases import chair, discrete, fixed
from tests.stack import Stack

TEXT = json.dumps(chair(1, name="Silla rústica"), ensure_ascii=False)
TWINS = chair()["products"] * 2


def refusal(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()


@pytest.mark.parametrize(
    ("request_", "pointer", "words"),
    [
        (chair(workforce={"wage": float("nan")}), "/workforce/wage", "NaN"),
        (chair(workforce={"wage": 10**400}), "/workforce/wage", "infinity"),
        (chair(workforce={"wage": "7000"}), "/workforce/wage", "without quotes"),
        (chair(workforce={"wage": True}), "/workforce/wage", "number"),
        (chair(product={"unit_cost": -1}), "/products/0/unit_cost", "greater than or equal to 0"),
        (chair(product={"service_level": 90}), "/products/0/service_level", "equal to 1"),
        (
            chair(product={"demand": discrete([1, 2], [0.5, 0.4])}),
            "/products/0/demand/0/probabilities",
            "sum to 0.9",
        ),
        (
            chair(product={"demand": discrete([1, 2], [1])}),
            "/products/0/demand/0/probabilities",
            "one for each",
        ),
        (chair(product={"demand": fixed(1, 2)}), "/products/0/demand", "2 entries for 3 periods"),
        (chair(product={"demand": 353}), "/products/0/demand", "Give a list"),
        (chair(product={"demand": [{"kind": "poisson"}]}), "/products/0/demand/0/kind", "normal"),
        (chair(products=TWINS), "/products/1/id", "its own id"),
        (chair(workforce={"minimum": 9, "maximum": 3}), "/workforce/minimum", "raise maximum"),
        (chair(workforce={"minimum": 2.2, "maximum": 2.8}), "/workforce/minimum", "No whole"),
        (chair(product={"max_inventory": 50}), "/products/0/min_inventory", "max_inventory"),
        (chair(storage_capacity=50), "/storage_capacity", "take 100"),
        (chair(product={"holding_cots": 1}), "/products/0/holding_cots", "'holding_cost'"),
        (
            chair(workforce={"capacity": [{"kind": "normal", "mean": 1, "std": 1, "pionts": 3}]}),
            "/workforce/capacity/0/pionts",
            "'points'",
        ),
        (chair(solver={"a/b": 1}), "/solver/a~1b", "The fields are"),
        (chair(name="\ud800"), "/name", "string"),
        (chair(start="01/2027"), "/start", "YYYY-MM"),
        (chair(61), "/periods", "60"),
        (chair(9, solver={"engine": "extensive"}), "/periods", "387,420,489 scenarios"),
        (chair(9, solver={"engine": "extensive"}), "/periods", "at most 4 periods"),
        ([], "", "object"),
    ],
)
@pytest.mark.parametrize("path", ["/v1/plans", "/v1/plans/validate"])
def test_points_at_the_field(client, path, request_, pointer, words):
    (error,) = refusal(client.post(path, content=json.dumps(request_)), 422)["errors"]
    assert error["pointer"] == pointer
    assert words in error["detail"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b'{"periods": 3,\n "name" "x"}', "line 2"),
        (b"", "empty"),
        (b"[" * 100_000, "nested"),
        (b'{"periods": 3, "periods": 4}', "'periods' is given twice"),
        (TEXT.encode("cp1252"), "Save the JSON as UTF-8"),
    ],
    ids=["broken", "empty", "deep", "repeated", "code page"],
)
def test_unreadable_json(client, body, words):
    assert words in refusal(client.post("/v1/plans", content=body), 400)["detail"]


def test_an_oversized_body_with_or_without_a_length(client):
    too_large = client.post("/v1/plans", content=b" " * 20_000_001)
    assert "20,000,000" in refusal(too_large, 413)["detail"]
    refusal(client.post("/v1/plans", content=(b" " * 100_000 for _ in range(201))), 413)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("kind", [None, "text/plain", "application/x-www-form-urlencoded"])
def test_any_unicode_encoding_and_content_type(client, encoding, kind):
    headers = {"Content-Type": kind} if kind else {}
    response = client.post("/v1/plans", content=TEXT.encode(encoding), headers=headers)
    assert (response.status_code, response.json()["name"]) == (202, "Silla rústica")


def test_a_whole_number_written_as_a_float(client):
    assert client.post("/v1/plans/validate", json=chair(2.0)).json()["scenarios"] == 81


def test_other_errors_are_problems_too(client):
    refusal(client.get("/v1/plans/nothing"), 404)
    refusal(client.get("/nothing"), 404)
    refusal(client.put("/v1/plans"), 405)
    assert refusal(client.get("/v1/plans?limit=0"), 422)["errors"][0]["pointer"] == "/query/limit"


def test_redis_down_gives_503_until_it_is_back():
    with Stack(workers=0) as stack:
        location = stack.client.submit(chair(1))
        stack.store.kill()
        stack.store.wait()
        for path in ("/readyz", "/v1/plans", location):
            refusal(stack.client.get(path), 503)
        response = stack.client.post("/v1/plans", json=chair(1))
        assert refusal(response, 503) and response.headers["Retry-After"]
        assert stack.client.get("/healthz").is_success
        stack.start_store()
        assert stack.client.get(location).json()["status"] == "queued"
