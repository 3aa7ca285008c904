"""Prometheus metrics. Most come from the store, so every API process agrees on them."""

import math
from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from cedant.schema import Status
from worker.store import Store
from worker.store.connection import SOLVE_SECONDS_BUCKETS
from worker.store.errors import OUTAGES
from worker.store.tasks import QUEUES


class Metrics(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store
        self._registry = CollectorRegistry()
        self._registry.register(self)
        self.requests = Counter(
            "cedant_http_requests",
            "Requests to this API process.",
            ["route", "status"],
            registry=self._registry,
        )

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        try:
            from_store = list(self._from_store())
        except OUTAGES:
            from_store = []
        yield GaugeMetricFamily("cedant_store_up", "1 while the store answers.", 1 if from_store else 0)
        yield from from_store

    def _from_store(self) -> Iterator[Metric]:
        census = self._store.tasks.census()
        counts = census.counts
        depths = {queue.removeprefix("cedant-"): census.depths[queue] for queue in QUEUES}
        yield _by(GaugeMetricFamily("cedant_queue_depth", "Tasks waiting.", labels=["queue"]), depths)
        yield GaugeMetricFamily(
            "cedant_queue_age_seconds", "The longest current wait.", census.oldest_seconds
        )
        workers = {"busy": census.busy_workers, "idle": census.workers - census.busy_workers}
        yield _by(GaugeMetricFamily("cedant_workers", "Live workers.", labels=["state"]), workers)

        yield CounterMetricFamily("cedant_jobs_submitted", "Jobs accepted.", counts.get("submitted", 0))
        outcomes = {name: counts.get(f"jobs:{name}", 0) for name in ("succeeded", "failed", "cancelled")}
        yield _by(CounterMetricFamily("cedant_jobs", "Jobs ended.", labels=["outcome"]), outcomes)
        statuses = {name: counts.get(f"results:{name}", 0) for name in get_args(Status)}
        yield _by(
            CounterMetricFamily("cedant_results", "Results of single solves.", labels=["status"]), statuses
        )
        yield CounterMetricFamily(
            "cedant_retries", "Tasks run again after a death.", counts.get("retries", 0)
        )
        buckets = [(str(float(bound)), counts.get(f"seconds:{bound}", 0)) for bound in SOLVE_SECONDS_BUCKETS]
        yield HistogramMetricFamily(
            "cedant_solve_seconds",
            "From a job's start to its result.",
            [*buckets, ("+Inf", outcomes["succeeded"])],
            counts.get("seconds", 0),
        )

        used, limit = self._store.link.memory()
        yield GaugeMetricFamily("cedant_store_used_bytes", "The store's memory in use.", used)
        yield GaugeMetricFamily("cedant_store_limit_bytes", "The store's memory limit; 0 for none.", limit)
        stored = sum(usage.bytes for usage in self._store.tenants.usage())
        yield GaugeMetricFamily("cedant_tenants_used_bytes", "What all tenants use of their quotas.", stored)
        if self._store.blobs.objects and (free := self._store.blobs.objects.space(1)[0]) < math.inf:
            yield GaugeMetricFamily("cedant_blob_free_bytes", "Free space in the blob store's folder.", free)


def _by(family: GaugeMetricFamily | CounterMetricFamily, values: dict) -> Metric:
    for label, value in values.items():
        family.add_metric([label], value)
    return family
