"""What a planner does to a saved plan, as plain functions. It knows no web and no store."""
