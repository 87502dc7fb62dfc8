"""Exports that list open orders or stock: rows of a product and a quantity."""
