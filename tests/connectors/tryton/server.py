"""A real trytond on loopback, from the environment that `make tryton` installs."""

import os
import shutil
import subprocess
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import httpx

from hedgeplan.connectors.tryton_rpc import Session
from hedgeplan.connectors.web import Site
from tests.stack import free_port, wait_until

HOME = Path(__file__).resolve().parents[3] / ".tryton"
BLANK = HOME / "blank.sqlite"
DATABASE = "demo"
ADMIN_PASSWORD = "demo-administrator"


def environment(folder, **settings):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("TRYTON", "PYTHON"))}
    own = {"database__uri": "sqlite://", "database__path": folder} | settings
    return inherited | {f"TRYTOND_{name.upper()}": str(value) for name, value in own.items()}


def set_up(target, modules):
    """A database with these modules and no records."""
    with tempfile.TemporaryDirectory() as folder:
        database, password = Path(folder, f"{DATABASE}.sqlite"), Path(folder, "password")
        database.touch()
        password.write_text(ADMIN_PASSWORD)
        command = [HOME / "bin/trytond-admin", "-d", DATABASE, "-u", *modules]
        variables = environment(folder) | {"TRYTONPASSFILE": str(password)}
        command += ["--activate-dependencies", "--email", "admin@example.org"]
        subprocess.run(command, env=variables, check=True)
        shutil.move(database, target)


@contextmanager
def serving(folder, **settings):
    """Yields the address of a server for the database in the folder, which starts out blank."""
    database, port = folder / f"{DATABASE}.sqlite", free_port()
    if not database.exists():
        shutil.copy(BLANK, database)
    variables = environment(folder, web__listen=f"127.0.0.1:{port}", **settings)
    with (folder / "trytond.log").open("a") as log:
        command = [HOME / "bin/trytond", "-d", DATABASE]
        process = subprocess.Popen(command, env=variables, stdout=log, stderr=log)
    try:
        url = f"http://127.0.0.1:{port}"
        wait_until(lambda: httpx.options(url, trust_env=False).is_success)
        yield url
    finally:
        process.kill()
        process.wait()


@contextmanager
def administrator(url):
    with closing(Site("Tryton", url)) as site:
        yield Session(site, DATABASE, "admin", ADMIN_PASSWORD)


if __name__ == "__main__":
    set_up(BLANK, ["production", "purchase", "sale"])
