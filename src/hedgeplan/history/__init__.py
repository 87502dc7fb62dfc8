"""Reading monthly history from the files that people really have."""
