"""The names that SigMF files are read and written under."""

META, DATA = ".sigmf-meta", ".sigmf-data"
# The namespace of our own keys in the metadata.
EXTENSION = "otfs"
