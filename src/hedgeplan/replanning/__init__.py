"""Moving a saved plan on to a new position, and saying what changed. No solver is loaded."""
