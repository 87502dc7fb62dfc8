"""Running a policy in plain arithmetic, apart from any solver."""
