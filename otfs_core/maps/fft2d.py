"""The standard 2-D FFT radar, which treats each symbol alone and so suffers from ISI and ICI."""

import math

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region, Samples
from otfs_core.errors import InputError
from otfs_core.maps.complex_map import OVERSAMPLE, ComplexMap, power_of, with_margin
from otfs_core.waveforms.otfs import demodulate

# An element of X below this share of its RMS value carries nothing to divide by.
_EMPTY_ELEMENT = 1e-6


def fft_map(capture: Capture, region: Region) -> ComplexMap:
    """Return the paper's baseline: the 2-D FFT of Y/X, divided exactly."""
    sent, received = _spectra(capture)
    power = power_of(sent)
    usable = power >= _EMPTY_ELEMENT**2
    inverse = np.divide(1, power, out=np.zeros_like(power), where=usable)
    return _transform(received * sent.conj() * inverse, capture, region)


def matched_fft_map(capture: Capture, region: Region) -> ComplexMap:
    """Return the 2-D FFT of Y·X*, which does not amplify the noise where X is small."""
    sent, received = _spectra(capture)
    return _transform(received * sent.conj(), capture, region)


def _spectra(capture: Capture) -> tuple[Samples, Samples]:
    """Return X at unit mean power and Y over σ, as [symbol, subcarrier]."""
    subcarriers = capture.subcarriers
    if subcarriers is None:
        raise InputError(
            "The 2-D FFT methods need subcarriers, the number of samples in a symbol.",
            "subcarriers",
        )
    capture = capture.in_band("paper")
    sent = demodulate(capture.tx, subcarriers)
    sent *= math.sqrt(capture.tx.size / capture.tx_energy)
    received = demodulate(capture.rx, subcarriers)
    received *= 1 / math.sqrt(capture.noise_power)
    return sent, received


def _transform(channel: Samples, capture: Capture, region: Region) -> ComplexMap:
    """Inverse FFT over subcarriers for range, then FFT over symbols for velocity."""
    symbols, subcarriers = channel.shape
    wanted = region.cells(capture.grid)[0]
    first = min(max(wanted.start, 0), subcarriers)
    delays = range(first, max(first, min(wanted.stop, subcarriers)))
    dopplers = range(-(symbols // 2), symbols - symbols // 2)
    rows, columns = (np.arange(axis.start, axis.stop) for axis in with_margin(delays, dopplers))

    scaled = (channel * (1 / math.sqrt(channel.size))).astype(np.complex64)
    profiles = fft.ifft(scaled, OVERSAMPLE * subcarriers, axis=1, norm="forward")
    spectrum = fft.fft(profiles.T[rows % profiles.shape[1]], OVERSAMPLE * symbols, axis=1)
    return ComplexMap(
        spectrum.take(columns % spectrum.shape[1], axis=1),
        delays,
        dopplers,
        (subcarriers, symbols),
        (subcarriers - 1) / (2 * subcarriers),
        (symbols - 1) / (2 * symbols),
        capture.grid,
        region,
    )
