"""Several receiving antennas: beams, angles, and merging what the beams found."""
