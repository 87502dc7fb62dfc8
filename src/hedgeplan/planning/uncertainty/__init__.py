"""From stated distributions to the outcomes that a plan is solved on."""
