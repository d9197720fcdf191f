"""What the Waveforms view and `otfs-lab link` need, with no page in it."""
