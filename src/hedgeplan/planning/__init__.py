"""The maths: request, outcomes per period, engine, policy and bounds, analyses, result."""
