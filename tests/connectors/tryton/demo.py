"""Plans a bicycle maker from what a real Tryton holds, and drafts its productions and purchases."""

import argparse
import os
import shlex
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx

from hedgeplan.connectors.errors import SyncError
from tests.connectors.tryton import server
from tests.connectors.tryton.bicycles import Bicycles
from tests.connectors.tryton.real import RealTryton
from tests.stack import HEDGEPLAN, Stack, environment


class Failed(Exception):
    pass


@contextmanager
def step(failure, advice):
    try:
        yield
    except (OSError, SyncError, httpx.HTTPError) as error:
        raise Failed(f"{failure}: {str(error).rstrip('.')}. {advice}") from None


def say(text):
    print(f"\n=== {text}", flush=True)


def show(service, tryton, url, folder):
    def sync(*options):
        arguments = ["sync", "tryton", "erp.toml", *options]
        print(f"$ hedgeplan {shlex.join(arguments)}\n", flush=True)
        variables = environment(erp_secret=tryton.secret)
        if status := subprocess.call([*HEDGEPLAN, *arguments], cwd=folder, env=variables):
            raise Failed(f"The sync ended with status {status}. Its reason is above.")

    options = tryton.options(url) | {"template": "bicycles", "service": service}
    say("The first run makes the whole template from Tryton, and only reports its drafts.")
    sync("--create", *(part for name, value in options.items() for part in (f"--{name}", value)))
    say("With --write, the drafts go into Tryton.")
    sync("--write")
    made, bought = tryton.marked()
    if not (made and bought):
        raise Failed("The sync left Tryton without draft productions or without draft purchases.")
    say(f"Tryton now holds {len(made)} draft productions and {len(bought)} draft purchases.")
    tryton.confirm(made[0]["id"])
    say(f"A person confirms the first, of {made[0]['quantity']:g}. It then stays as it is.")
    sync("--write")


def run(running, keep):
    folder = running.enter_context(tempfile.TemporaryDirectory())
    reinstall = "Remove .tryton and run `make tryton`."
    with step("Tryton did not start", reinstall):
        url = running.enter_context(server.serving(Path(folder)))
    with step("Hedgeplan did not start", "`make run` shows why."):
        stack = running.enter_context(Stack())
    with step("The bicycle maker could not be entered into Tryton", reinstall):
        tryton = RealTryton(running.enter_context(server.administrator(url)), Bicycles)
    with step("The sync could not be shown", "Run the demo again."):
        show(stack.url, tryton, url, folder)
    if keep:
        say("Both keep running until Ctrl-C. In another terminal, try:")
        command = os.path.relpath(Path(sys.executable).with_name("hedgeplan"))
        print(f"HEDGEPLAN_ERP_SECRET={tryton.secret} {command} sync tryton {folder}/erp.toml")
        print(
            f"A Tryton client can log in at {url} as admin, with {server.ADMIN_PASSWORD}.",
            flush=True,
        )
        with suppress(KeyboardInterrupt):
            signal.pause()


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", action="store_true", help="keep the servers until Ctrl-C")
    keep = parser.parse_args(arguments).keep
    say("Starting Tryton and Hedgeplan, and entering the factory. This takes half a minute.")
    with ExitStack() as running:
        try:
            run(running, keep)
        except Failed as failure:
            print(f"\nThe demo failed. {failure}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return 130
    return 0


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    sys.exit(main())
