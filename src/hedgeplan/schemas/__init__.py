"""The contract: every document that Hedgeplan reads or returns."""
