"""The Road view and `otfs-lab track`: a drive, as two radars see it from above."""
