"""What the radar sends. A kind of waveform is a framing and a precoder."""
