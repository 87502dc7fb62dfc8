"""Studies: a plan solved again with one thing changed at a time."""
