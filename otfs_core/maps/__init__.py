"""Range-velocity maps of a capture: the GLRT and the 2-D FFT."""
