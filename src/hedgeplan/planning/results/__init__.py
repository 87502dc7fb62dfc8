"""A plan as the tables and warnings of a result."""
