"""What can be said about a solved plan, whichever engine solved it."""
