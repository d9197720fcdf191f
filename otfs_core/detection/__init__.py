"""From a map to detections: thresholds, peaks and the table of methods."""
