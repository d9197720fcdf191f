"""Still echoes: leakage and clutter are projected out, so that moving echoes stand on the noise."""
