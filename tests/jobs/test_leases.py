"""The rules of claiming and finishing, on a real store."""

import pytest

from hedgeplan.jobs.admission import Submission
from hedgeplan.jobs.broker import QUEUE
from hedgeplan.jobs.database import FORMAT, NewerFormat, key


@pytest.fixture
def records(store):
    return store.records("local")


@pytest.fixture
def job(records):
    return records.submit(Submission("plan", "{}"))


def backdate(store, name, job):
    store.database.redis.zadd(key(name), {job.id: 0}, xx=True)


def test_a_job_is_claimed_once(store, job):
    assert store.leases.claim(job.id).request == "{}"
    assert store.leases.claim(job.id) is None


def test_only_the_current_attempt_can_finish(store, records, job):
    stale = store.leases.claim(job.id)
    backdate(store, "leases", job)
    store.leases.sweep()
    current = store.leases.claim(job.id)
    assert not store.leases.renew(stale)
    assert not store.leases.succeed(stale, "1")
    assert store.leases.succeed(current, "2")
    assert not store.leases.succeed(current, "3")
    assert records.find_with("plan", job.id, "result")[1] == "2"


def test_three_crashes_fail_a_job_and_handing_back_is_free(store, records, job):
    for _ in range(5):
        store.leases.hand_back(store.leases.claim(job.id))
    for _ in range(3):
        assert records.find("plan", job.id).status == "queued"
        store.leases.crashed(store.leases.claim(job.id), "it broke.")
    error = records.find("plan", job.id).error
    assert error.message == "The job was tried 3 times. The last time, it broke."


def test_a_lapsed_lease_does_not_hide_an_earlier_cause(store, records, job):
    store.leases.crashed(store.leases.claim(job.id), "its solver ran out of memory.")
    for _ in range(2):
        store.leases.claim(job.id)
        backdate(store, "leases", job)
        store.leases.sweep()
    message = records.find("plan", job.id).error.message
    assert message.count("stopped answering") == 1
    assert message.endswith("Before that, its solver ran out of memory.")


def test_only_a_lost_message_is_published_again(store, job):
    redis = store.database.redis
    backdate(store, "published", job)
    store.leases.sweep()
    assert redis.llen(QUEUE) == 1
    redis.delete(QUEUE)
    store.leases.sweep()
    assert redis.llen(QUEUE) == 1


def order_of_claims(store):
    return [(claim.kind, claim.part) for claim in iter(store.leases.claim_next, None)]


def test_plans_go_before_long_jobs_which_still_get_their_turns(store, records):
    records.submit(Submission("study", "{}", parts=12))
    records.submit(Submission("backtest", "{}"))
    for kind in ["forecast"] + ["plan"] * 8:
        records.submit(Submission(kind, "{}"))
    plan, cases = ("plan", None), [("study", n) for n in range(12)]
    assert order_of_claims(store) == [
        *[("forecast", None), plan, plan, plan, cases[0]],
        *[plan, plan, plan, plan, cases[1], plan, *cases[2:], ("backtest", None)],
    ]


def queue(store, owner, count):
    return [store.records(owner).submit(Submission("plan", f"{owner}{n}")) for n in range(count)]


def requests_claimed(store):
    return [each.request for each in iter(store.leases.claim_next, None)]


def test_owners_take_turns_and_each_keeps_its_own_order(store):
    queue(store, "a", 4)
    assert store.leases.claim_next().request == "a0"
    queue(store, "b", 2)
    queue(store, "c", 1)
    assert requests_claimed(store) == ["b0", "c0", "a1", "b1", "a2", "a3"]


def test_sending_one_job_at_a_time_wins_no_extra_turns(store):
    queue(store, "b", 3)
    order = []
    for _ in range(4):
        queue(store, "a", 1)
        order.append(store.leases.claim_next().request[0])
    assert order == ["a", "b", "a", "b"]


def test_the_cases_of_two_owners_studies_alternate(store):
    for owner, parts in (("a", 3), ("b", 2)):
        store.records(owner).submit(Submission("study", owner, parts=parts))
    assert requests_claimed(store) == ["a", "b", "a", "b", "a"]


def test_a_queue_that_format_2_left_is_shared_out(store):
    redis, jobs = store.database.redis, queue(store, "a", 2) + queue(store, "b", 1)
    redis.delete(*redis.keys(key("lane", "*")), *redis.keys(key("turns", "*")))
    redis.zadd(key("lane", "quick"), {job.id: place for place, job in enumerate(jobs)})
    assert requests_claimed(store) == ["a0", "b0", "a1"]
    assert not redis.keys(key("lane", "*"))


def test_jobs_that_format_1_queued_or_canceled_are_sorted_too(store, records, job):
    redis = store.database.redis
    records.submit(Submission("study", "{}", parts=1))
    later = records.submit(Submission("plan", "later"))
    redis.zrem(key("lane", "quick", "local"), later.id)
    redis.zrem(key("queued"), job.id)
    assert requests_claimed(store) == ["later", "{}"]


def test_a_deleted_job_leaves_nothing_and_does_not_come_back(store, records, job):
    claim = store.leases.claim(job.id)
    records.delete(job)
    assert not store.leases.renew(claim) and not store.leases.succeed(claim, "1")
    left = set(store.database.redis.keys("*"))
    lasting = {QUEUE, key("sequence"), key("turns", "quick")}
    assert {each for each in left if not each.startswith(key("_kombu"))} == lasting


def test_a_record_carries_its_format_and_a_newer_one_is_not_misread(store, records, job):
    assert store.database.redis.hincrby(key("job", job.id), "format") == FORMAT + 1
    with pytest.raises(NewerFormat):
        records.find("plan", job.id)
