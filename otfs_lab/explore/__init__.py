"""The Explore view without its page: the state, its edits, and maps that are ready to paint."""
