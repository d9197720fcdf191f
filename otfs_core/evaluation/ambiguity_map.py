"""A waveform's ambiguity function: what the GLRT sees of one target at zero, with no noise."""

from dataclasses import dataclass

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import OVERSAMPLE, Reals, Region
from otfs_core.base.settings import DetectionSettings
from otfs_core.channel.simulator import realise
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.waveforms.waveform import Waveform

# How many symbols of delay, and how many subcarriers of Doppler shift, are shown on each side.
_SPAN = 1.4
# Random data leaves a floor of about 1/L. A twin stands this many times higher.
_OVER_FLOOR = 30


@dataclass(frozen=True)
class Twin:
    """A place that the GLRT could take for the target, and its level against the true peak."""

    range_m: float
    velocity_mps: float
    level_db: float


@dataclass(frozen=True, eq=False)
class AmbiguityMap:
    """The map, its twins with the highest first, and the floor near the target.

    `near_floor` holds |χ|² at each whole cell within a quarter of a symbol and of a subcarrier,
    but for the target's own. This floor hides a weak target beside a strong one.
    """

    surface: ComplexMap
    twins: list[Twin]
    near_floor: Reals


def ambiguity_region(waveform: Waveform) -> Region:
    """Return the region that holds the nearest twins, if the frame is large enough for them."""
    far_m = min(_SPAN, waveform.symbols / 2) * waveform.symbol_range_m
    fast_mps = min(_SPAN, waveform.subcarriers / 2) * waveform.spacing_velocity_mps
    return Region((-far_m, far_m), (-fast_mps, fast_mps))


def ambiguity_map(waveform: Waveform, seed: int) -> AmbiguityMap:
    """Return χ(τ, ν) = s^H C(ν) F^H B(τ) F s / ‖s‖² for one frame, with its twins and its floor.

    Args:
        waveform: What is sent.
        seed: It picks the data.

    >>> waveform = Waveform(64, 512, 781_250, 60e9, 0.32e-6, kind="cp-ofdm")
    >>> twins = ambiguity_map(waveform, seed=0).twins
    >>> round(abs(twins[0].range_m)), round(twins[0].level_db)
    (192, -14)
    """
    grid, tx = waveform.grid, realise(waveform, seed).frame.tx
    energy = float(np.vdot(tx, tx).real)
    capture = Capture(tx, tx, grid.sample_rate_hz, grid.carrier_hz, energy, band="paper")
    region = ambiguity_region(waveform)
    surface = glrt_complex_map(capture, region, DetectionSettings())
    # Every twin lies on a whole cell, and there the sidelobes of the true peak are zero.
    rows, columns = surface.searched
    power = surface.power[rows, columns][::OVERSAMPLE, ::OVERSAMPLE]
    twins = []
    for row, column in np.argwhere(power > min(0.5, _OVER_FLOOR / grid.samples)).tolist():
        cells = surface.delays[row], surface.dopplers[column]
        if any(cells):
            place = cells[0] * grid.range_cell_m, cells[1] * grid.velocity_cell_mps
            twins.append(Twin(*place, float(10 * np.log10(power[row, column]))))
    delays, dopplers = abs(np.array(surface.delays))[:, None], abs(np.array(surface.dopplers))
    is_near = (delays <= waveform.subcarriers / 4) & (dopplers <= waveform.symbols / 4)
    twins.sort(key=lambda twin: -twin.level_db)
    return AmbiguityMap(surface, twins, power[is_near & (delays + dopplers > 0)])
