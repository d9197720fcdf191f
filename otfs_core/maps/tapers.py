"""Tapers, which trade a wider and weaker peak for lower sidelobes."""

import math
from dataclasses import replace

import numpy as np

from otfs_core.base.grid import OVERSAMPLE
from otfs_core.maps.complex_map import ComplexMap


def hann_tapered(complex_map: ComplexMap) -> ComplexMap:
    """Return the map as if Hann windows had weighted the band and the observation time.

    The window is sin²(π(k + ½)/P) over P terms. It is a sum of three tones, so on the map it adds
    half of each neighbouring cell, and uses up one cell of the margin. Noise keeps its mean power.
    On each axis the highest sidelobe falls from −13 dB to −31 dB, and the peak loses 1.76 dB.

    >>> from otfs_core import preset, simulate
    >>> from otfs_core.maps.glrt import glrt_complex_map
    >>> scenario = preset("ici")
    >>> before = glrt_complex_map(simulate(scenario), scenario.search, scenario.detection)
    >>> round(10 * math.log10(hann_tapered(before).peak_gain**2), 1)
    -3.5
    """
    values, spreads, step = complex_map.values, [], OVERSAMPLE
    for axis, plain in enumerate(complex_map.spreads):
        # With one or two terms the window is flat.
        spread = replace(plain, tapered=plain.period > 2)
        lines = values.swapaxes(0, axis)
        middle = lines[step:-step]
        if spread.tapered:
            half = complex(np.exp(2j * np.pi * spread.turns)) / 2
            middle = middle + half * lines[: -2 * step] + half.conjugate() * lines[2 * step :]
            middle *= 1 / math.sqrt(spread.noise_bandwidth_cells)
        values = middle.swapaxes(0, axis)
        spreads.append(spread)
    top, left = complex_map.margin_cells
    return replace(
        complex_map,
        values=values,
        margin_cells=(top - 1, left - 1),
        spreads=(spreads[0], spreads[1]),
    )
