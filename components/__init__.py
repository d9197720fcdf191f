"""The page: one module or folder for each view or panel, its layout beside its callbacks."""
