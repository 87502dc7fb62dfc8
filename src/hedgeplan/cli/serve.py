"""`hedgeplan serve`: the API, workers and a store, on one machine."""

import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

from hedgeplan import examples
from hedgeplan.cli.embedded_store import embedded_store
from hedgeplan.cli.listener import address_of, listen, run_api
from hedgeplan.cli.supervision import supervised
from hedgeplan.settings import PREFIX, Settings

_WELCOME = """
Hedgeplan is running at {url}, with its data in {place}.

Solve the example:
  curl -s {url}/v1/examples/{example} | curl -s --data-binary @- {url}/v1/plans
Then read the result, with the id from that answer:
  curl -s {url}/v1/plans/ID
Or use a browser: {url} to plan, {url}/docs for the API.

Ctrl-C stops everything.
"""


def serve(settings: Settings, host: str, port: int, data_dir: Path, workers: int) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as running:
        listener = running.enter_context(listen(host, port, settings))
        place = f"the Redis of {PREFIX}REDIS_URL"
        if settings.redis_url is None:
            place = str(data_dir.resolve())
            url = running.enter_context(embedded_store(data_dir.resolve()))
            settings = settings.model_copy(update={"redis_url": url})
        command = [sys.executable, "-P", "-m", "hedgeplan", "worker"]
        environment = {**os.environ, f"{PREFIX}REDIS_URL": settings.store_url}
        for _ in range(workers):
            running.enter_context(supervised("worker", command, environment))
        print(
            _WELCOME.format(url=address_of(listener), place=place, example=examples.FIRST),
            flush=True,
        )
        run_api(settings, listener)
    print("Hedgeplan has stopped.")
