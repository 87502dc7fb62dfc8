"""What cells say, as dates, numbers and words, and sheets put into the shape of a table."""
