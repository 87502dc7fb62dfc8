"""From series to distributions, their persistence and their correlation."""
