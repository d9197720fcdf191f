"""Faults that show in how the received samples match the sent ones."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Samples, mean_power, power_of, single_precision
from otfs_core.base.steering import delay_steering, doppler_steering, ramp
from otfs_core.echoes.echo import Echo
from otfs_core.receiver.strongest import shape_of

# The right band convention must beat the stated one by this power ratio to earn a warning. An echo
# does so once it is about a seventh of a sample off the grid.
_BAND_EVIDENCE = 1.15
# A lone path has 97 % of its power within 8 samples. This share leaves room for a weaker neighbour.
_NEARBY_SAMPLES, _ONE_PATH_SHARE = 8, 0.7
# At this contrast a block's gain is known to a tenth. Fewer than 4 blocks cannot show a step.
_BLOCK_CONTRAST, _MOST_BLOCKS, _FEWEST_BLOCKS = 60, 32, 4
# The weakest tenth of a Gaussian signal is 13 dB under its mean, so distortion hardly shows there.
_QUIET_SHARE = 0.1


@dataclass(frozen=True)
class PartialMatch:
    """The strongest path is there only in a part of the frame.

    Attributes:
        samples: From the first sample that matches to the last.
        share: The share of the frame that matches.
        jump: If the rest matches at another delay, how much later the second part comes.
    """

    samples: range
    share: float
    jump: int | None


def better_band(capture: Capture, path: Echo, width_cells: float) -> str | None:
    """Return the other band convention, if a clear path fits it better."""
    cross = _cross_spectrum(capture, capture.rx, path.doppler)
    # The two conventions differ only in the phase between the two halves of the band.
    half, peaks = cross.size - cross.size // 2, np.zeros(2)
    for delay in path.delay + np.arange(-12, 13) / 8:
        steering = ramp(-delay / cross.size, cross.size, np.complex64)
        low, high = np.vdot(steering[:half], cross[:half]), np.vdot(steering[half:], cross[half:])
        turned = high * np.exp(-2j * np.pi * delay)
        peaks = np.maximum(peaks, abs(np.array([low + high, low + turned])) ** 2)
    stated, other = peaks[::-1] if capture.centred else peaks
    # In dense clutter either may win by chance, so one path must explain the delays around it.
    around = round(path.delay) + np.arange(-_NEARBY_SAMPLES, _NEARBY_SAMPLES + 1)
    nearby = power_of(fft.ifft(cross, norm="forward").take(around, mode="wrap")).sum()
    if other > max(_BAND_EVIDENCE * stated, _ONE_PATH_SHARE * nearby / width_cells):
        return "paper" if capture.centred else "centred"
    return None


def conjugated(capture: Capture) -> Capture:
    """Return the capture with I and Q of the received samples exchanged, up to a constant phase."""
    return replace(capture, rx=capture.rx.conj())


def partial_match(capture: Capture, path: Echo) -> PartialMatch | None:
    """Measure the strongest path's gain block by block, and say if it vanishes somewhere."""
    size = capture.rx.size
    count = min(_MOST_BLOCKS, int(path.contrast / _BLOCK_CONTRAST))
    if count < _FEWEST_BLOCKS:
        return None
    edges, echo = np.arange(count + 1) * size // count, shape_of(path, capture)
    energy = np.add.reduceat(power_of(echo), edges[:-1])
    sent = energy > 0.25 * energy.mean()
    inner = np.add.reduceat(capture.rx * echo.conj(), edges[:-1])
    gains = abs(inner) / np.where(sent, energy, np.inf)
    top = float(np.median(gains[gains > 0.6 * gains.max()]))
    high, low = gains > 0.65 * top, sent & (gains < 0.35 * top)
    # Two echoes that beat with each other also fade, but they do so gradually.
    if low.sum() < 1 + count // 16 or (sent & ~high & ~low).sum() > 1 + count // 16:
        return None
    first, last = np.flatnonzero(high)[[0, -1]]
    rest = np.repeat(low, np.diff(edges))
    jump = _other_delay(
        capture, path, rest, top * energy[low].sum() / math.sqrt(mean_power(capture.rx))
    )
    if jump and np.flatnonzero(low).mean() < first:
        jump = -jump
    return PartialMatch(range(edges[first], edges[last + 1]), high.sum() / sent.sum(), jump)


def _other_delay(capture: Capture, path: Echo, rest: np.ndarray, full_match: float) -> int | None:
    """Return by how much the path is later in the `rest` of the samples, if it is there at all."""
    size = capture.rx.size
    product = _cross_spectrum(capture, capture.rx * rest, path.doppler)
    product *= delay_steering(-path.delay, size, capture.centred)
    heights = abs(fft.ifft(product, overwrite_x=True))
    lag = int(heights.argmax())
    return (lag + size // 2) % size - size // 2 if heights[lag] > 0.6 * full_match else None


def _cross_spectrum(capture: Capture, rx: Samples, doppler_cells: float) -> Samples:
    """Return the spectrum of the correlation at one Doppler shift. Both signals have unit power."""
    still = single_precision(rx, mean_power(capture.rx))
    still *= doppler_steering(-doppler_cells, still.size)
    cross: Samples = fft.fft(still, overwrite_x=True)
    cross *= fft.fft(single_precision(capture.tx, mean_power(capture.tx)), overwrite_x=True).conj()
    return cross


def distortion_db(received: Samples, residual: Samples) -> float:
    """Return by how much what a fit leaves tops its own level where the signal is weakest.

    Noise has the same power everywhere, and gives 0. Distortion and phase noise follow the signal.
    """
    used = np.flatnonzero(residual)
    if used.size < 512 or mean_power(received[used]) < 10 * mean_power(residual[used]):
        return 0.0
    power = power_of(received[used])
    quiet = used[power <= np.quantile(power, _QUIET_SHARE)]
    return 10 * math.log10(mean_power(residual[used]) / mean_power(residual[quiet]))
