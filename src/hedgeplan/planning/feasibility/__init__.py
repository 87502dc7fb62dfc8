"""Where and why a problem has no plan."""
