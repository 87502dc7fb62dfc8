"""The model: one file for each rule. `rules.py` lists them."""
