"""Syncs a template with a real Tryton that holds three years of a furniture maker's orders."""

import argparse
import json
import os
import shlex
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from tests.connectors.tryton import server
from tests.connectors.tryton.real import RealTryton
from tests.stack import HEDGEPLAN, Stack, environment

TEMPLATE = Path(__file__).resolve().parents[3] / "examples/sync/furniture.json"


def say(text):
    print(f"\n=== {text}", flush=True)


def show(stack, tryton, url, folder):
    def sync(*options):
        arguments = ["sync", "tryton", "mapping.toml", *options]
        print(f"$ hedgeplan {shlex.join(arguments)}\n", flush=True)
        variables = environment(erp_secret=tryton.secret)
        subprocess.run([*HEDGEPLAN, *arguments], cwd=folder, env=variables, check=True)

    saved = stack.client.put("/v1/templates/furniture", json=json.loads(TEMPLATE.read_text()))
    saved.raise_for_status()
    options = tryton.options(url) | {"template": "furniture", "service": stack.url}
    say("The first run proposes a mapping.")
    sync("--propose", *(part for name, value in options.items() for part in (f"--{name}", value)))
    say("Without --write, a run only reports.")
    sync()
    say("With it, the drafts go into Tryton.")
    sync("--write")
    first = next(row for row in tryton.productions().values() if row["reference"])
    tryton.confirm(first["id"])
    say(f"A person confirms the first draft, of {first['quantity']:g}. It then stays as it is.")
    sync("--write")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", action="store_true", help="keep the servers until Ctrl-C")
    keep = parser.parse_args().keep
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    say("Starting Hedgeplan and Tryton, and entering the orders. This takes half a minute.")
    with (
        suppress(KeyboardInterrupt),
        tempfile.TemporaryDirectory() as folder,
        Stack() as stack,
        server.serving(Path(folder)) as url,
        server.administrator(url) as administrator,
    ):
        tryton = RealTryton(administrator)
        show(stack, tryton, url, folder)
        if keep:
            say("Both keep running until Ctrl-C. In another terminal, try:")
            command = os.path.relpath(Path(sys.executable).with_name("hedgeplan"))
            print(
                f"HEDGEPLAN_ERP_SECRET={tryton.secret} {command} sync tryton {folder}/mapping.toml"
            )
            print(
                f"A Tryton client can log in at {url} as admin, with {server.ADMIN_PASSWORD}.",
                flush=True,
            )
            signal.pause()


if __name__ == "__main__":
    main()
