"""The standard 2-D FFT radar, which treats each symbol alone and so suffers from ISI and ICI."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.special import gammaincinv

from otfs_core.base.capture import Capture
from otfs_core.base.grid import OVERSAMPLE, Reals, Region, Samples, mean_power, power_of
from otfs_core.base.settings import DetectionSettings
from otfs_core.errors import InputError
from otfs_core.maps.complex_map import ComplexMap, with_margin
from otfs_core.maps.point_spread import AxisSpread, WeightedSpread
from otfs_core.waveforms.multicarrier import wigner

# An element of X below this share of its RMS value carries nothing to divide by.
_EMPTY_ELEMENT = 1e-6
# A subcarrier under this share of the mean power is empty. Dividing by it would only add noise.
_EMPTY_SUBCARRIER = 0.1


def fft_map(capture: Capture, region: Region, settings: DetectionSettings) -> ComplexMap:
    """Return F_N^H (Y/X) F_M, the benchmark of the paper's section V.

    X and Y are the spectra of the symbols as sent and as received, as [subcarrier, symbol].

    Args:
        capture: The samples. It must state `subcarriers`.
        region: The ranges to keep. The map always holds one whole period of velocity.
        settings: They give the margin of the map.

    >>> from otfs_core import preset, simulate
    >>> scenario = preset("isi")
    >>> found = fft_map(simulate(scenario), scenario.search, scenario.detection)
    >>> int(found.power[found.searched].max(axis=1).argmax()) / 2  # Target 1 is 17 cells away.
    17.0
    """
    sent, received = _spectra(capture)
    power = power_of(sent)
    usable = power >= _EMPTY_ELEMENT**2
    used = _used_subcarriers(power)
    if used is not None:
        usable &= used[:, None]
    inverse = np.divide(1, power, out=np.zeros_like(power), where=usable)
    weights = None if used is None else usable.mean(axis=1)
    found = _transform(received * sent.conj() * inverse, weights, capture, region, settings)
    return replace(found, repeated_share=_repeated_share(sent))


def matched_fft_map(capture: Capture, region: Region, settings: DetectionSettings) -> ComplexMap:
    """Return `fft_map` with Y·X* in place of Y/X. It does not amplify noise where X is small."""
    sent, received = _spectra(capture)
    power = power_of(sent)
    weights = None if _used_subcarriers(power) is None else power.mean(axis=1)
    found = _transform(received * sent.conj(), weights, capture, region, settings)
    return replace(found, repeated_share=_repeated_share(sent))


def _repeated_share(sent: Samples) -> float:
    """Return the share of the power that is the same in every symbol, beyond what chance gives."""
    subcarriers, symbols = sent.shape
    share = mean_power(sent.mean(axis=1)) - 1 / symbols
    # For random data it has a mean of 0, and a standard deviation of 1/(M√N).
    return share if share > min(0.4, 5 / (symbols * math.sqrt(subcarriers))) else 0.0


def _used_subcarriers(power: Reals) -> np.ndarray | None:
    """Say which subcarriers carry power, or return None if all do."""
    subcarriers, symbols = power.shape
    # Over a few symbols, random data leaves a subcarrier this weak in one frame of a million.
    by_chance = gammaincinv(symbols, 1e-6 / subcarriers) / symbols
    means = power.mean(axis=1)
    used = means >= min(_EMPTY_SUBCARRIER, by_chance) * means.mean()
    return None if used.all() else used


def _spectra(capture: Capture) -> tuple[Samples, Samples]:
    """Return X at unit mean power and Y over σ, as [subcarrier, symbol]."""
    subcarriers = capture.subcarriers
    if subcarriers is None:
        raise InputError(
            "The 2-D FFT methods need subcarriers, the number of samples in a symbol. "
            "Without it, use the GLRT.",
            "subcarriers",
        )
    capture = capture.in_band("paper")
    sent = wigner(capture.tx, subcarriers, capture.symbol_prefix)
    sent *= math.sqrt(capture.tx.size / capture.tx_energy)
    received = wigner(capture.rx, subcarriers, capture.symbol_prefix)
    received *= 1 / math.sqrt(capture.noise_power)
    return sent, received


def _transform(
    channel: Samples,
    weights: Reals | None,
    capture: Capture,
    region: Region,
    settings: DetectionSettings,
) -> ComplexMap:
    """Take an inverse FFT over subcarriers for range, then an FFT over symbols for velocity."""
    subcarriers, symbols = channel.shape
    along = AxisSpread(subcarriers, (subcarriers - 1) / (2 * subcarriers))
    if weights is not None:
        along, channel = WeightedSpread.of(along, weights), channel / weights.mean()
    wanted = region.cells(capture.grid)[0]
    margin = settings.scaled((along.width_cells, 1)).margin_cells
    first = min(max(wanted.start, 0), subcarriers)
    delays = range(first, max(first, min(wanted.stop, subcarriers)))
    dopplers = range(-(symbols // 2), symbols - symbols // 2)
    rows, columns = (np.arange(p.start, p.stop) for p in with_margin(delays, dopplers, margin))

    scaled = (channel * (1 / math.sqrt(channel.size))).astype(np.complex64)
    profiles = fft.ifft(scaled.T, OVERSAMPLE * subcarriers, axis=1, norm="forward").T
    spectrum = fft.fft(profiles[rows % len(profiles)], OVERSAMPLE * symbols, axis=1)
    return ComplexMap(
        spectrum.take(columns % spectrum.shape[1], axis=1),
        delays,
        dopplers,
        margin,
        (
            along,
            AxisSpread(symbols, -(symbols - 1) / (2 * symbols)),
        ),
        capture.grid,
        region,
    )
