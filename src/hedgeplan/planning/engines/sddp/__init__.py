"""Stochastic dual dynamic programming, for any number of products."""
