"""The workbench behind the maps: state → edit → frame, as plain data with no page in it."""
