"""The Signal chain view: the current scene, one stage at a time."""
