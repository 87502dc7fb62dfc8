"""A real trytond on loopback, from the environment that `make tryton` installs."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import httpx

from hedgeplan.connectors.tryton_rpc import Session
from hedgeplan.connectors.web import Site
from tests.stack import free_port, wait_until

HOME = Path(__file__).resolve().parents[3] / ".tryton"
BLANK = HOME / "blank.sqlite"
BARE = HOME / "bare.sqlite"
"""With only the modules that a sync cannot do without."""
DATABASE = "demo"
ADMIN_PASSWORD = "demo-administrator"


def environment(folder, **settings):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("TRYTON", "PYTHON"))}
    own = {"database__uri": "sqlite://", "database__path": folder} | settings
    return inherited | {f"TRYTOND_{name.upper()}": str(value) for name, value in own.items()}


def set_up(stages):
    """Databases without records, each with its modules and those of the ones before it."""
    with tempfile.TemporaryDirectory() as folder:
        database, password = Path(folder, f"{DATABASE}.sqlite"), Path(folder, "password")
        database.touch()
        password.write_text(ADMIN_PASSWORD)
        variables = environment(folder) | {"TRYTONPASSFILE": str(password)}
        command = [HOME / "bin/trytond-admin", "-d", DATABASE, "--activate-dependencies"]
        command += ["--email", "admin@example.org", "-u"]
        for target, modules in stages.items():
            subprocess.run([*command, *modules], env=variables, check=True)
            shutil.copy(database, target)


@contextmanager
def serving(folder, blank=BLANK, **settings):
    """Yields the address of a server for the database in the folder, which starts out blank."""
    database, port = folder / f"{DATABASE}.sqlite", free_port()
    if not database.exists():
        shutil.copy(blank, database)
    variables = environment(folder, web__listen=f"127.0.0.1:{port}", **settings)
    with (folder / "trytond.log").open("a") as log:
        command = [HOME / "bin/trytond", "-d", DATABASE]
        process = subprocess.Popen(command, env=variables, stdout=log, stderr=log)
    try:
        url = f"http://127.0.0.1:{port}"

        def is_up():
            if process.poll() is not None:
                said = (folder / "trytond.log").read_text().strip().rpartition("\n")[2]
                raise ChildProcessError(f"trytond ended with status {process.returncode}: {said}")
            return httpx.options(url, trust_env=False).is_success

        wait_until(is_up)
        yield url
    finally:
        process.kill()
        process.wait()


@contextmanager
def administrator(url):
    with closing(Site("Tryton", url)) as site:
        yield Session(site, DATABASE, "admin", ADMIN_PASSWORD)


if __name__ == "__main__":
    optional = ["purchase", "production_split", "production_work", "stock_lot_sled"]
    try:
        set_up({BARE: ["production", "sale"], BLANK: optional})
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Tryton's database could not be set up: {error}")
