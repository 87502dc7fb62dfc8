"""Exact backward induction for one product."""
