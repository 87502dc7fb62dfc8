"""`hedgeplan sync`: an ERP's books in, drafts out."""

import sys
from collections.abc import Mapping as Options
from contextlib import closing
from datetime import date
from pathlib import Path

from hedgeplan.cli.sync_text import print_families, print_items
from hedgeplan.cli.terminal import printable
from hedgeplan.connectors.erp import Erp
from hedgeplan.connectors.errors import BadMapping, NoPlan, SyncError
from hedgeplan.connectors.items import sync_items
from hedgeplan.connectors.mapping import Mapping, mapping_of, read_mapping
from hedgeplan.connectors.planner import Planner
from hedgeplan.connectors.proposal import for_items, propose
from hedgeplan.connectors.sync import sync
from hedgeplan.connectors.systems import connected
from hedgeplan.connectors.web import SERVICE_KEY, is_exposed, secret

_STATUS: dict[type[SyncError], int] = {BadMapping: 2, NoPlan: 3}


def run(
    system: str,
    path: Path,
    options: Options[str, object],
    write: bool,
    proposing: bool,
    creating: bool = False,
) -> int:
    try:
        if proposing and path.exists():
            raise BadMapping(f"{path} is there already. Give another path for the proposal.")
        if not creating and options.keys() & {"periods", "period_length"}:
            raise BadMapping(
                "--periods and --period-length go with --create. Later, change the template."
            )
        mapping = (
            mapping_of(options)
            if proposing or (creating and not path.exists())
            else read_mapping(path, options)
        )
        with (
            closing(Planner(mapping.service, secret(SERVICE_KEY))) as planner,
            connected(system, mapping) as erp,
        ):
            if proposing:
                _propose(erp, planner, mapping, path)
            elif creating:
                _create(erp, planner, mapping, path)
            elif mapping.families:
                print_families(sync(erp, planner, mapping, date.today(), write), erp, write)
            else:
                print_items(sync_items(erp, planner, mapping, date.today(), write), erp, write)
    except SyncError as error:
        print(f"hedgeplan: {printable(str(error))}", file=sys.stderr)
        return _STATUS.get(type(error), 1)
    if is_exposed(mapping.url):
        print("\nWarning: The ERP's secret crossed the network unencrypted. Use https in url.")
    return 0


def _propose(erp: Erp, planner: Planner, mapping: Mapping, path: Path) -> None:
    text = propose(erp, mapping, planner.template(mapping.template).plan, date.today())
    _write(path, text)
    print(f"{text}\n{printable(f'Wrote {path}.')} Check it, then run again without --propose.")


def _create(erp: Erp, planner: Planner, mapping: Mapping, path: Path) -> None:
    """A mapping that is there, as after a first try that failed, is used as it is."""
    if mapping.families:
        raise BadMapping(f"{path} maps families. Give another path for a mapping of items.")
    if planner.has(name := mapping.template):
        planner.template(name)  # It tells if the answer was a refusal.
        raise BadMapping(f"Hedgeplan has a template {name!r} already. Give another --template.")
    if not path.exists():
        _write(path, for_items(mapping))
    synced = sync_items(erp, planner, mapping, date.today(), write=False, create=True)
    print_items(synced, erp, False)
    print(printable(f"Saved the template, with its mapping in {path}. Check its placeholders at"))
    print(printable(f"{mapping.service}/#/plans/{name}/factory"))


def _write(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise BadMapping(f"Cannot write {path}: {error.strerror}.") from None
