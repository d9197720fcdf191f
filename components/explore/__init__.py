"""The Explore view. Lessons and the game are played in it too."""
