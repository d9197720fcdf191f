"""What every other folder uses: fields, the grid, steering vectors, captures and settings."""
