"""What the Recordings view and `otfs-lab process` need: readers, framing and the job."""
