"""The extensive form: the whole scenario tree as one mixed-integer program."""
