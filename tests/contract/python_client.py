"""Solves a plan through the generated Python client. Arguments: the service's URL and a key."""

import json
import sys
import time

from hedgeplan_client import AuthenticatedClient
from hedgeplan_client.api.examples import get_example
from hedgeplan_client.api.plans import create_plan, get_plan
from hedgeplan_client.api.templates import replan_template, save_template
from hedgeplan_client.models import Position, TemplateRequest

with AuthenticatedClient(sys.argv[1], sys.argv[2], raise_on_unexpected_status=True) as client:

    def finished(job):
        while job.status in ("queued", "running"):
            time.sleep(0.1)
            job = get_plan.sync(job.id, client=client)
        return job.result

    request = get_example.sync("paper-model-2", client=client)
    result = finished(create_plan.sync(client=client, body=request))
    save_template.sync("generated", client=client, body=TemplateRequest(plan=request))
    again = finished(replan_template.sync("generated", client=client, body=Position(workers=32)))
    request.periods = 0
    refusal = create_plan.sync(client=client, body=request)
    print(json.dumps([again.expected_cost, result.evpi.value, refusal.errors[0].pointer]))
