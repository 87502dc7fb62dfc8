"""Query parameters that a list does not use. Refusing them would break callers that send some."""

from collections import Counter

from fastapi import Request

from hedgeplan.schemas.result import Notice
from hedgeplan.service.quoting import listed


def unused_parameters(request: Request, *known: str) -> list[Notice]:
    counts = Counter(name for name, _ in request.query_params.multi_items())
    messages = []
    if unknown := counts.keys() - known:
        messages.append(f"This list ignored {listed(unknown)}. It takes {', '.join(known)}.")
    if repeated := [name for name in known if counts[name] > 1]:
        messages.append(f"This list used only the last value of {listed(repeated)}. Give one.")
    return [Notice(code="parameters_ignored", message=each) for each in messages]
