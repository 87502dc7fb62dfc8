"""One product with whole workers and units, on a grid of headcount by net inventory."""
