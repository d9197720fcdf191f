"""The stages of the signal chain: their words, and their pictures, which lessons show too."""
