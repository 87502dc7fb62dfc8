"""Celery, used only to wake a worker, which then takes whichever job is next in line."""

import logging
import ssl
import threading
from collections.abc import Iterable
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from celery import Celery

from hedgeplan.jobs.database import key
from hedgeplan.redis_url import options_of

_PREFIX, _NAME = key(""), "messages"
QUEUE = _PREFIX + _NAME
"""Format 1 had no prefix, but this as the queue's name. So its messages are in the same list."""
OLD_BINDINGS = (f"_kombu.binding.{QUEUE}", f"_kombu.binding_permanent.{QUEUE}")
"""The keys that format 1 left outside the prefix for good."""
TASK = "hedgeplan.run_job"
_SHARED_OPTIONS = (
    *("client_name", "health_check_interval"),
    *("socket_connect_timeout", "socket_keepalive"),
)
"""Those of redis-py that Celery takes too, besides the address and TLS."""

log = logging.getLogger(__name__)


def celery_app(redis_url: str) -> Celery:
    options = options_of(redis_url)
    app = Celery("hedgeplan", set_as_current=False)
    app.conf.update(
        # Set separately, these two are not overridden by a stray CELERY_BROKER_URL.
        broker_read_url=_broker_url(options),
        broker_write_url=_broker_url(options),
        broker_channel_error_retry=True,  # Or a refused write ends the worker.
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={
            "global_keyprefix": _PREFIX,
            "socket_connect_timeout": 2,
            "socket_timeout": 5,
            "interval_start": 0.2,
            "interval_step": 0.5,
            "interval_max": 2,
            **{name: options[name] for name in _SHARED_OPTIONS if name in options},
        },
        task_default_queue=_NAME,
        task_ignore_result=True,
        task_publish_retry=False,
        # No effect, since messages are acknowledged early. Unset, Celery warns at each reconnect.
        worker_cancel_long_running_tasks_on_connection_loss=True,
        worker_disable_prefetch=True,
        worker_enable_remote_control=False,
        worker_prefetch_multiplier=1,
    )
    if redis_url.lower().startswith("rediss:"):
        tls = {name: value for name, value in options.items() if name.startswith("ssl_")}
        app.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED} | tls
    return app


class Publisher:
    def __init__(self, redis_url: str) -> None:
        self._app = celery_app(redis_url)
        self._app.conf.broker_transport_options["max_retries"] = 0
        self._lock = threading.Lock()
        self._connection = self._app.connection_for_write()

    def publish(self, job_ids: Iterable[str]) -> None:
        """A failure loses nothing: the record is stored, and the sweep publishes it again."""
        for job_id in filter(None, job_ids):
            with self._lock:
                try:
                    self._app.send_task(TASK, args=[job_id], connection=self._connection)
                except Exception as error:
                    log.warning("Could not publish a job; it will be published again: %s", error)
                    # Celery's own pool would stay with the old primary after a failover.
                    with suppress(Exception):
                        self._connection.release()
                    self._connection = self._app.connection_for_write()
                    return


def _broker_url(options: dict[str, Any]) -> str:
    """Celery spells a socket and a database in its own way, and fails on redis-py's options."""
    user, password = (quote(options.get(name, ""), safe="") for name in ("username", "password"))
    login, database = f"{user}:{password}@" if user or password else "", options.get("db", 0)
    if "path" in options:
        return f"redis+socket://{login}{quote(options['path'])}?virtual_host={database}"
    host = options.get("host", "localhost")
    host = f"[{host}]" if ":" in host else host
    return f"redis://{login}{host}:{options.get('port', 6379)}/{database}"
