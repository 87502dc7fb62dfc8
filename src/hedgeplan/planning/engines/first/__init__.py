"""A quick plan and a bound, from linear programs on expected values."""
