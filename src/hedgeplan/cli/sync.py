"""`hedgeplan sync`: an ERP's books in, drafts out."""

import sys
from collections.abc import Mapping as Options
from contextlib import closing
from datetime import date
from pathlib import Path

from hedgeplan.cli.sync_text import print_families
from hedgeplan.cli.terminal import printable
from hedgeplan.connectors.erp import Erp
from hedgeplan.connectors.errors import BadMapping, NoPlan, SyncError
from hedgeplan.connectors.mapping import Mapping, mapping_of, read_mapping
from hedgeplan.connectors.planner import Planner
from hedgeplan.connectors.proposal import propose
from hedgeplan.connectors.sync import sync
from hedgeplan.connectors.systems import connected
from hedgeplan.connectors.web import SERVICE_KEY, is_exposed, secret

_STATUS: dict[type[SyncError], int] = {BadMapping: 2, NoPlan: 3}


def run(system: str, path: Path, options: Options[str, str], write: bool, proposing: bool) -> int:
    try:
        if proposing and path.exists():
            raise BadMapping(f"{path} is there already. Give another path for the proposal.")
        mapping = mapping_of(options) if proposing else read_mapping(path, options)
        with (
            closing(Planner(mapping.service, secret(SERVICE_KEY))) as planner,
            connected(system, mapping) as erp,
        ):
            if proposing:
                _propose(erp, planner, mapping, path)
            else:
                print_families(sync(erp, planner, mapping, date.today(), write), erp, write)
    except SyncError as error:
        print(f"hedgeplan: {printable(str(error))}", file=sys.stderr)
        return _STATUS.get(type(error), 1)
    if is_exposed(mapping.url):
        print("\nWarning: The ERP's secret crossed the network unencrypted. Use https in url.")
    return 0


def _propose(erp: Erp, planner: Planner, mapping: Mapping, path: Path) -> None:
    text = propose(erp, mapping, planner.template(mapping.template).plan, date.today())
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise BadMapping(f"Cannot write {path}: {error.strerror}.") from None
    print(f"{text}\n{printable(f'Wrote {path}.')} Check it, then run again without --propose.")
