"""The header's File menu."""
