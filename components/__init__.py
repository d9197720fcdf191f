"""The page: one folder for each view, with its `layout` and its `callbacks`."""
