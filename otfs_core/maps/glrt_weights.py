"""The weights of `glrt_blocks.py`. They depend on sizes alone, so they are kept."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from otfs_core.base.grid import Reals, Samples
from otfs_core.maps.glrt_plan import Layout

_FITTED_SAMPLES = 256


@dataclass(frozen=True, eq=False)
class Weights:
    """What turns the blocks' correlations into a band of Doppler points around zero.

    Attributes:
        window: It multiplies each block of received samples.
        of_tones: They give a segment's terms, as [term, tone and block], from the tones' cosines
            and sines. A segment of one block needs none, because its terms are its tones.
        of_parts: For the sum over the parts, as [group, part].
        of_terms: For the last sum, as [group, point in the group, segment and term].
    """

    window: Samples
    of_tones: Reals | None
    of_parts: Samples
    of_terms: Samples


@lru_cache(maxsize=8)
def band_weights(samples: int, lags: int, layout: Layout, oversample: int) -> Weights:
    """Fit each Doppler ramp over one block with the tones, under a window that they share."""
    block, size, tones = layout.block, layout.fft_size, layout.tones
    cycles = (np.arange(layout.band) - (layout.band - 1) / 2) / (oversample * samples)
    # One over the spectrum of a Kaiser-Bessel kernel that is as wide as the spare tones.
    width = tones - (cycles[-1] - cycles[0]) * size
    offsets = np.arange(block)
    shape = (
        np.pi * width * np.sqrt((1 - block / size / 2) ** 2 - ((offsets - block / 2) / size) ** 2)
    )
    # In its FFT, a block comes after lags − 1 zeros. The phase centres the tones on zero.
    window = shape / np.sinh(shape) * np.exp(1j * np.pi * (tones - 1) * (offsets + lags - 1) / size)
    window /= abs(window).min()

    nodes = np.cos(np.linspace(0, np.pi, _FITTED_SAMPLES + 4 * tones))
    at = np.unique(np.round((block - 1) * (1 + nodes) / 2).astype(np.intp))
    basis = window[at, None] * _phases(np.outer(at + lags - 1, np.arange(tones)) / size)
    if layout.blocks > 1:
        sums, opposite = tones - tones // 2, basis[:, ::-1]
        basis = np.hstack([(basis + opposite)[:, :sums], 1j * (basis - opposite)[:, sums:]])
    fitted = np.linalg.lstsq(basis, _phases(np.outer(at, cycles)), rcond=1e-6)[0]

    segment = layout.blocks * block
    of_blocks = _phases(np.outer(cycles, np.arange(0, segment, block)))
    of_segment = (fitted.T[:, :, None] * of_blocks[:, None]).reshape(layout.band, -1)
    of_tones = None
    if layout.blocks > 1:
        # Over one segment the band's ramps are nearly alike, so few sums of them give all the rest.
        # Opposite ramps are conjugates. With conjugate weights, each sum is real.
        ramps = _phases(np.outer(cycles, np.linspace(0, segment, 3 * layout.terms)))
        real = np.linalg.svd(ramps.real - ramps.imag, full_matrices=False)[0][:, : layout.terms]
        shapes = ((1 - 1j) * real + (1 + 1j) * real[::-1]) / 2
        of_tones, of_segment = (shapes.conj().T @ of_segment).real.astype(np.float32), shapes

    part = samples // layout.parts
    of_parts = _phases(np.outer(cycles[: layout.groups], np.arange(layout.parts) * part))
    starts = _phases(np.outer(cycles, np.arange(layout.segments) * segment)).astype(np.complex64)
    of_terms = starts[:, :, None] * of_segment[:, None].astype(np.complex64)
    grouped = of_terms.reshape(layout.band // layout.groups, layout.groups, -1).swapaxes(0, 1)
    return Weights(window, of_tones, of_parts.astype(np.complex64), np.ascontiguousarray(grouped))


def _phases(turns: np.ndarray) -> Samples:
    phases: Samples = np.exp(-2j * np.pi * turns)
    return phases
