"""What a recorded capture needs before detection: alignment, checks and a noise estimate."""
