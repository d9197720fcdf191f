"""Lessons: data files that set a scene, ask for something, and check it against the result."""
