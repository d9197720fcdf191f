"""Drives: a scene that moves, tracked frame by frame and scored against the truth."""
