"""Reading history by week, month or quarter from the files that people really have."""
