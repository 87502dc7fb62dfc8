"""Prometheus metrics. They are kept in the store, so every API reports the same."""

import itertools
from collections.abc import Iterator
from typing import get_args

from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from hedgeplan.jobs.database import Database, key, milliseconds
from hedgeplan.schemas.jobs import JobKind

_POWERS = range(-3, 13)
"""The store counts each solve under the first power of two that its seconds do not exceed."""


class StoreCollector(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[Metric]:
        reads = self._database.redis.pipeline()
        for name in ("queued", "leases", "outbox"):
            reads.zcard(key(name))
        reads.zrange(key("queued"), 0, 0, withscores=True).hgetall(key("metrics"))
        queued, running, waiting, oldest, stored = reads.execute()
        age = (milliseconds(self._database.now()) - oldest[0][1]) / 1000 if oldest else 0

        def count(*name: object) -> float:
            return float(stored.get(":".join(map(str, name)), 0))

        yield GaugeMetricFamily("hedgeplan_queue_length", "Jobs and cases waiting.", queued)
        yield GaugeMetricFamily("hedgeplan_queue_age_seconds", "The longest wait so far.", age)
        yield GaugeMetricFamily("hedgeplan_jobs_running", "Jobs and cases being solved.", running)
        yield GaugeMetricFamily("hedgeplan_callbacks_pending", "Not yet delivered.", waiting)
        yield CounterMetricFamily("hedgeplan_job_retries", "Runs after a crash.", count("retries"))
        jobs = CounterMetricFamily("hedgeplan_jobs", "Jobs ended.", labels=("kind", "status"))
        for labels in itertools.product(get_args(JobKind), ("succeeded", "failed", "canceled")):
            jobs.add_metric(labels, count("jobs", *labels))
        yield jobs
        calls = CounterMetricFamily("hedgeplan_callbacks", "Attempts made.", labels=("outcome",))
        for outcome in ("delivered", "retried", "failed"):
            calls.add_metric((outcome,), count("callbacks", outcome))
        yield calls
        times = HistogramMetricFamily(
            "hedgeplan_solve_seconds", "From first start to success.", labels=("kind",)
        )
        for kind in get_args(JobKind):
            below = itertools.accumulate(count("seconds", kind, power) for power in _POWERS)
            buckets = [(str(2.0**power), n) for power, n in zip(_POWERS, below, strict=True)]
            buckets.append(("+Inf", count("jobs", kind, "succeeded")))
            times.add_metric((kind,), buckets, count("milliseconds", kind) / 1000)
        yield times
