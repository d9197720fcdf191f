"""Reading users' files and writing results. The page and the command line share all of it."""
