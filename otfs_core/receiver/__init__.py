"""What a recorded capture needs around detection: alignment, checks, cancelling and noise."""
