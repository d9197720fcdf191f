"""Sends frames over one side's link, and keeps their errors and some of their symbols."""

from typing import Any

import numpy as np

from otfs_core.base.grid import Samples
from otfs_core.evaluation.studies.bit_errors import FEWEST_FRAMES, BitErrors
from otfs_core.evaluation.studies.link_study import LinkStudy
from otfs_core.evaluation.studies.link_tally import new_count, throughput_bps
from otfs_core.evaluation.studies.tally import Estimate
from otfs_core.link.code import NO_CODE
from otfs_core.link.equalisers import multiplications
from otfs_core.link.transmitter import frame_bits
from otfs_core.link.trial import Arrival, trial_rounds, wrong_message_bits
from otfs_core.waveforms.constellations import amplitude_levels
from otfs_lab.formats import counted
from otfs_lab.waveforms.errors import Errors
from otfs_lab.waveforms.estimating import estimating_picture

_MOST_POINTS = 800
# The constellation's axes end here. A point beyond is drawn on the edge, so that none is lost.
_EDGE = 1.7


class SentFrames:
    """The frames so far, of `frames` in all, over a link with one waveform and one SNR.

    With `draws`, a link that estimates its channel keeps the `picture` of its first frame.
    """

    def __init__(self, link: LinkStudy, frames: int, draws: bool) -> None:
        self.link, self.waveform, self._draws = link, link.scenarios[0].waveform, draws
        self.is_coded = link.code != NO_CODE
        self.converged = True
        self.picture: dict[str, Any] | None = None
        # The errors before any decoding, which a link without a code would have, and those after.
        self._raw = BitErrors(frame_bits(self.waveform, link.knowledge), link.channel != "awgn")
        self._delivered = new_count(link, self.waveform)
        self._rates: list[float] = []
        self._lost: list[float] = []
        self._waiting: list[tuple[Arrival, float]] = []
        self._work = 0.0
        self._points_per_frame = max(1, _MOST_POINTS // frames)
        self._points: list[Samples] = []
        self._wrong: list[bool] = []

    def send(self) -> None:
        """Send one more frame."""
        link, trial = self.link, len(self._rates)
        frame = link.frame(link.scenarios[0], trial)
        rounds = [*trial_rounds(frame, link.snr_db[0], link.equaliser)]
        received = rounds[-1]
        if self._draws and received.estimate and not trial:
            self.picture = estimating_picture(link, frame, rounds)
        arrival, wrong_bits = frame.arrival(received), frame.wrong_bits(received)
        self._waiting.append((arrival, frame.channel.power))
        self._raw.add(arrival.wrong_bits, frame.channel.power)
        self._rates.append(arrival.wrong_bits / self._raw.bits)
        paths = len(received.estimate.channel.delays.cells) if received.estimate else link.paths
        self._work += len(rounds) * multiplications(
            frame.model, paths, received.steps / len(rounds)
        )
        self.converged &= received.converged
        shown = np.random.default_rng(trial).permutation(received.symbols.size)
        shown = shown[: self._points_per_frame]
        self._points.append(received.symbols[shown])
        self._wrong += (wrong_bits[shown] > 0).tolist()

    def decode(self) -> None:
        """Decode all the frames that were sent. The measures below need this first."""
        arrivals, powers = zip(*self._waiting, strict=True)
        for errors, power in zip(wrong_message_bits(arrivals), powers, strict=True):
            self._delivered.add(errors, power)
            self._lost.append(float(errors > 0))
        self._waiting = []

    @property
    def wrong_bits(self) -> Errors:
        """The share of wrong bits before any decoding."""
        return Errors(self._rates, self._raw.estimate())

    @property
    def lost_frames(self) -> Errors:
        """The frames that have a wrong bit in the end."""
        return Errors(self._lost, self._delivered.frame_estimate())

    @property
    def throughput_bps(self) -> float:
        """The bits per second in the frames that arrived whole."""
        return throughput_bps(self._delivered, self.waveform.limits.frame_s)[0]

    @property
    def multiplications(self) -> float:
        """The equaliser's mean work for each data symbol, as far as it is known."""
        return self._work / len(self._rates)

    @property
    def knows_work(self) -> bool:
        """Whether `multiplications` includes the despreading."""
        return self.waveform.model.precoder.multiplications is not None

    def to_dict(self) -> dict[str, Any]:
        """Return the counts as text, and a random choice of the symbols as [I, Q]."""
        points, wrong = np.concatenate(self._points), np.array(self._wrong)
        parts = np.clip([points.real, points.imag], -_EDGE, _EDGE).round(2)
        frames = len(self._rates)
        return {
            "errors": f"{self._raw.errors.total:,.0f}".replace(",", "\u202f"),
            "of": f"of {frames * self._raw.bits:,}".replace(",", "\u202f"),
            "rate": _percent(self.wrong_bits.estimate[0]),
            "interval": _interval(self.wrong_bits.estimate, frames),
            "lost": str(self._delivered.lost_frames),
            "sent": f"of {counted(frames, 'frame')} lost",
            "lost-rate": _percent(self.lost_frames.estimate[0]),
            "lost-interval": _interval(self.lost_frames.estimate, frames),
            "right": parts[:, ~wrong].tolist(),
            "wrong": parts[:, wrong].tolist(),
            "levels": amplitude_levels(self.waveform.modulation).round(3).tolist(),
            "edge": _EDGE,
        }


def _interval(estimate: Estimate, frames: int) -> str:
    _, low, high = map(_percent, estimate)
    return f"{low} to {high}" if frames >= FEWEST_FRAMES else "too few frames"


def _percent(share: float) -> str:
    digits = np.format_float_positional(round(100 * share, 6), 2, fractional=False, trim="-")
    return f"{digits}\u00a0%"
