"""What the radar sends. Each kind of waveform gives its samples, its echo and its limits."""
