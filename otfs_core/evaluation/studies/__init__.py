"""Monte Carlo studies: what to sweep, the trials, and their statistics."""
