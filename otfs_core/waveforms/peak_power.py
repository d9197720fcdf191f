"""The peak-to-average power ratio (PAPR), which says how far an amplifier must back off."""

import numpy as np
from scipy import fft

from otfs_core.base.grid import power_of
from otfs_core.waveforms.kind import Frame, Model
from otfs_core.waveforms.multicarrier import wigner

# The highest peaks lie between the samples. Four points for each sample find them.
_OVERSAMPLE = 4
# A smaller gap between two waveforms is of no use to an amplifier.
USEFUL_GAP_DB = 0.3


def papr_db(frame: Frame) -> float:
    """Return max |s(t)|² / mean |s(t)|² over one frame of symbols, in dB.

    A prefix only repeats a part of a symbol, so it adds no peak.

    >>> from otfs_core import Waveform
    >>> pulses = Waveform(10, 4, 1e3, 1e9, 0, pilot_share=1)  # one sample in ten holds all power
    >>> round(papr_db(pulses.model.transmit(np.random.default_rng(0))), 6)
    10.0
    """
    spectra = wigner(frame.tx, frame.subcarriers, frame.symbol_prefix)
    power = power_of(fft.ifft(spectra.T, _OVERSAMPLE * frame.subcarriers))
    return float(10 * np.log10(power.max() / power.mean()))


def frame_paprs_db(model: Model, seed: int, frames: int) -> list[float]:
    """Return the PAPR of each of some frames with random data."""
    rng = np.random.default_rng(seed)
    return [papr_db(model.transmit(rng)) for _ in range(frames)]
