"""The data link: the radar's frame carries bits through a channel to an equaliser."""
