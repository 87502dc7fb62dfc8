"""Starting a saved plan."""

import re
import secrets
import unicodedata
from collections.abc import Mapping

from hedgeplan.jobs.store import Store
from hedgeplan.jobs.templates import Saved
from hedgeplan.replanning.rolling import Rolling
from hedgeplan.service.replanning import stored_state
from hedgeplan.service.triggers import require_template
from hedgeplan.workspace.journal import JOURNAL, Journal


def create(
    store: Store,
    owner: str,
    origin: str,
    state: Rolling,
    attachments: Mapping[str, str] | None = None,
) -> Saved:
    """A new plan, whose title is `state.plan.name`. The state has been checked.

    Its name ends at random, so it is none that a sync or a deleted plan's link could mean.
    """
    plain = unicodedata.normalize("NFKD", state.plan.name or "").encode("ascii", "ignore").decode()
    stem = "-".join(re.findall("[a-z0-9]+", plain.lower()))[:40].rstrip("-") or "plan"
    texts = {**(attachments or {}), JOURNAL: Journal().model_dump_json()}
    while True:
        name = f"{stem}-{secrets.token_hex(3)}"
        if store.templates.create(owner, name, stored_state(state), origin, texts):
            return require_template(store, owner, name)
