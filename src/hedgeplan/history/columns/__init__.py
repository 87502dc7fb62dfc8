"""What the columns of a table mean, and which of its rows are sales."""
