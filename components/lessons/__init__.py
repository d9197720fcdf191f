"""The Lessons view: the list of lessons and games, and their cards."""
