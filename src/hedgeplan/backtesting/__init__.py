"""Replaying real history: Hedgeplan beside simpler ways of planning, and beside hindsight."""
