"""Celery, used only to wake a worker. A message carries a job's id and nothing else."""

import logging
import ssl
from collections.abc import Iterable
from urllib.parse import parse_qs, unquote, urlsplit

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from hedgeplan.jobs.database import key

QUEUE = key("messages")
TASK = "hedgeplan.run_job"

log = logging.getLogger(__name__)


def celery_app(redis_url: str) -> Celery:
    app = Celery("hedgeplan", set_as_current=False)
    app.conf.update(
        # Set separately, these two are not overridden by a stray CELERY_BROKER_URL.
        broker_read_url=_broker_url(redis_url),
        broker_write_url=_broker_url(redis_url),
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={
            "socket_connect_timeout": 2,
            "socket_timeout": 5,
            "interval_start": 0.2,
            "interval_step": 0.5,
            "interval_max": 2,
        },
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        worker_disable_prefetch=True,
        worker_enable_remote_control=False,
        worker_prefetch_multiplier=1,
    )
    if redis_url.startswith("rediss:") and "ssl_cert_reqs" not in redis_url:
        app.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
    return app


class Publisher:
    def __init__(self, redis_url: str) -> None:
        self._app = celery_app(redis_url)
        self._app.conf.broker_transport_options["max_retries"] = 0

    def publish(self, job_ids: Iterable[str]) -> None:
        """A failure loses nothing: the record is stored, and the sweep publishes it again."""
        try:
            for job_id in filter(None, job_ids):
                self._app.send_task(TASK, args=[job_id])
        except (KombuError, RedisError, OSError) as error:
            log.warning("Could not publish a job; it will be published again: %s", error)


def _broker_url(redis_url: str) -> str:
    """Celery spells a socket differently from redis-py, and ignores `?db=`."""
    parts = urlsplit(redis_url)
    database = parse_qs(parts.query).get("db", [""])[0]
    if parts.scheme == "unix":
        return f"redis+socket://{parts.netloc}{unquote(parts.path)}?virtual_host={database or 0}"
    query = "&".join(pair for pair in parts.query.split("&") if not pair.startswith("db="))
    return parts._replace(path=f"/{database}" if database else parts.path, query=query).geturl()
