"""Around the physics, with no page in it: command line, files, jobs, settings."""
