"""Echoes: their model, their fit in the samples (RELAX), and the reference's ambiguity."""
