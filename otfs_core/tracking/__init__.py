"""Tracking: from each frame's detections to tracks. It never sees the truth, or a sample."""
