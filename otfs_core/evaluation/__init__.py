"""Detections against the truth and against theory."""
