"""The Waveforms view. The browser draws what the server computes."""
