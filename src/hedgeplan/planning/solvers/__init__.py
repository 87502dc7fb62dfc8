"""Linear programs and the OR-Tools solvers that run them."""
