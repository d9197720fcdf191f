"""The one type for an echo inside the core."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from otfs_core.base.grid import Reals


class Echo(NamedTuple):
    """An estimate of an echo, in cells. `Detection` is the same for users, in metres and dB.

    Attributes:
        delay: In samples.
        doppler: In cycles per frame.
        gain: α/σ on a frame of unit power. Its squared size is the SNR per sample.
        whole: The exact echo jumps at whole-sample delays, so a fit holds it to the smooth piece
            (whole − 1, whole]. None is a band-limited delay.
        silent: How many samples pass before it arrives.
        contrast: Its peak's power over the floor of the map, where the receiver measured that.
    """

    delay: float
    doppler: float
    gain: complex = 0j
    whole: int | None = None
    silent: int = 0
    contrast: float = 0.0

    @property
    def power(self) -> float:
        """|gain|²."""
        return abs(self.gain) ** 2


def places_of(echoes: Sequence[Echo]) -> Reals:
    """Return the delay and Doppler of each echo, as [echo, axis]."""
    return np.array([echo[:2] for echo in echoes], float).reshape(-1, 2)


def nearest_alias(places: Reals, searched: range, period: int) -> Reals:
    """Return each place's alias that is nearest to the searched cells of an axis that repeats."""
    low = (searched.start + searched.stop - 1 - period) / 2
    if len(searched) == period and searched.start == -period / 2:
        low = searched.start  # A whole even period ends at its ± limit.
    aliases: Reals = (places - low) % period + low
    return aliases
