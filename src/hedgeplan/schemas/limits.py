"""The stated limits of a request, all checked before any work."""

JSON_BYTES = 20_000_000
UPLOAD_BYTES = 20_000_000
UNPACKED_BYTES = 300_000_000
PERIODS = 60
PRODUCTS = 2_000
DETAILED_PRODUCTS = 200
"""With more, results list fewer outcomes, and studies and reports leave out detail."""
MATRIX_PRODUCTS = 500
"""With a `correlation_matrix`, which grows with their square."""
RESOURCES = 50
CREWS = 20
ROUTES = SUPPLIERS = 10
"""Of one product."""
COMPONENTS = 200
"""Of one product or route."""
DEPTH = 15
"""Levels of a bill of materials."""
LISTED_PERIODS = 260
"""In `by_period` and `receipts`, which may reach past the horizon."""
PLACEHOLDERS = 50_000
POINTS = 100
OUTCOMES = 1_000
SCENARIOS = 200
OUTCOME_VALUES = 300_000_000
"""The outcomes of all periods and scenarios, times the demands and capacities in each."""
CASES = 200
STUDY_PRODUCT_PERIODS = 100_000
"""Over all cases, counting no more than `DETAILED_PRODUCTS`."""
TIME_LIMIT_SECONDS = 86_400
# Beyond these, double precision no longer tells neighbouring plans apart.
COST = 1e12
QUANTITY = 1e9
