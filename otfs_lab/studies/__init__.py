"""Around a Monte Carlo study: running it, and its tables, charts and files."""
