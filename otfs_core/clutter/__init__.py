"""The extensive cancellation algorithm (ECA): leakage and still clutter are projected out."""
