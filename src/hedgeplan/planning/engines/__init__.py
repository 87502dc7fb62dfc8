"""Engines take a problem and return a policy with bounds on its cost."""
