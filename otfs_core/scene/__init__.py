"""The truth of a simulation: scenarios, targets and presets."""
