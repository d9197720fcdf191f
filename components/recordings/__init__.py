"""The Recordings view. assets/recordings/ uploads files and draws the results."""
