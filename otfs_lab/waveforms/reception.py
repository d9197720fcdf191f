"""Sends frames over one side's link, and keeps their errors and some of their symbols."""

from typing import Any

import numpy as np

from otfs_core.base.grid import Samples
from otfs_core.evaluation.studies.bit_errors import FEWEST_FRAMES, BitErrors
from otfs_core.evaluation.studies.link_study import LinkStudy
from otfs_core.link.equalisers import multiplications
from otfs_core.link.transmitter import frame_bits
from otfs_core.link.trial import receive_trial
from otfs_core.waveforms.constellations import amplitude_levels
from otfs_lab.formats import counted

_MOST_POINTS = 800
# The constellation's axes end here. A point beyond is drawn on the edge, so that none is lost.
_EDGE = 1.7


class SentFrames:
    """The frames so far, of `frames` in all, over a link with one waveform and one SNR."""

    def __init__(self, link: LinkStudy, frames: int) -> None:
        self.link, self.waveform = link, link.scenarios[0].waveform
        self.count = BitErrors(frame_bits(self.waveform), link.channel != "awgn")
        self.rates: list[float] = []
        self.converged = True
        self._steps = 0
        self._points_per_frame = max(1, _MOST_POINTS // frames)
        self._points: list[Samples] = []
        self._wrong: list[bool] = []

    def send(self) -> None:
        """Send one more frame."""
        trial = len(self.rates)
        frame = self.link.frame(self.link.scenarios[0], trial)
        received = receive_trial(frame, self.link.snr_db[0], self.link.equaliser)
        wrong_bits = frame.wrong_bits(received)
        errors = int(wrong_bits.sum())
        self.count.add(errors, frame.channel.power)
        self.rates.append(errors / self.count.bits)
        self._steps += received.steps
        self.converged &= received.converged
        shown = np.random.default_rng(trial).permutation(received.symbols.size)
        shown = shown[: self._points_per_frame]
        self._points.append(received.symbols[shown])
        self._wrong += (wrong_bits[shown] > 0).tolist()

    @property
    def multiplications(self) -> float:
        """The receiver's mean work for each data symbol, as far as it is known."""
        steps = self._steps / len(self.rates)
        return multiplications(self.waveform.model, self.link.paths, steps)

    @property
    def knows_work(self) -> bool:
        """Whether `multiplications` includes the despreading."""
        return self.waveform.model.precoder.multiplications is not None

    def to_dict(self) -> dict[str, Any]:
        """Return the counts as text, and a random choice of the symbols as [I, Q]."""
        rate, low, high = self.count.estimate()
        points, wrong = np.concatenate(self._points), np.array(self._wrong)
        parts = np.clip([points.real, points.imag], -_EDGE, _EDGE).round(2)
        frames = len(self.rates)
        return {
            "errors": f"{self.count.errors.total:,.0f}".replace(",", "\u202f"),
            "of": f"of {frames * self.count.bits:,}".replace(",", "\u202f")
            + f", in {counted(frames, 'frame')}",
            "rate": _percent(rate),
            "interval": f"{_percent(low)} to {_percent(high)}"
            if frames >= FEWEST_FRAMES
            else "too few frames",
            "right": parts[:, ~wrong].tolist(),
            "wrong": parts[:, wrong].tolist(),
            "levels": amplitude_levels(self.waveform.modulation).round(3).tolist(),
            "edge": _EDGE,
        }


def _percent(share: float) -> str:
    digits = np.format_float_positional(round(100 * share, 6), 2, fractional=False, trim="-")
    return f"{digits}\u00a0%"
