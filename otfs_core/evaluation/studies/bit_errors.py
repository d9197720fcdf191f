"""Statistics of bit errors. They come in bursts, so the frame is the unit that is independent."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri, stdtrit

from otfs_core.evaluation.studies.tally import TAIL, Estimate, Moments, wilson

FEWEST_FRAMES = 5
_ALIKE_SHARE = 0.25
# In flat Rayleigh fading, a frame this many times weaker than any that was seen is as likely as
# the interval's upper end allows.
_DEEPER_FADE = 4
# About how many bits are wrong when the Viterbi decoder takes one wrong turn.
_DECODER_BURST = 10


class BitErrors:
    """The wrong bits of the frames so far, of `bits` bits each.

    `fades` if the channel varies. `coded` if they come from a decoder, whose errors come together.
    """

    def __init__(self, bits: int, fades: bool, coded: bool = False) -> None:
        self.bits, self.fades = bits, fades
        self.errors, self._powers, self._worst = Moments(), Moments(), _DECODER_BURST * coded
        self.lost_frames = 0

    def add(self, errors: int, channel_power: float) -> None:
        """Count one frame."""
        self.errors.add(errors)
        self.lost_frames += errors > 0
        self._powers.add(channel_power)
        self._worst = max(self._worst, errors)

    @property
    def _unseen_burst(self) -> float:
        """How many more errors than the mean a frame may have, if it is too rare to have come yet.

        It is the worst frame so far, in a deeper fade. The more the channel's power varies from
        frame to frame, the deeper that fade may be.
        """
        powers, variation = self._powers, float(self.fades)
        if self.fades and powers.count >= FEWEST_FRAMES and powers.total:
            variation = min(1.0, powers.variance / powers.mean**2)
        worst = min(0.5, max(self._worst, 1) / self.bits)
        faded = float(ndtr(ndtri(worst) / math.sqrt(_DEEPER_FADE**variation)))
        return max(1.0, self.bits * faded - self.errors.mean)

    def frame_estimate(self) -> Estimate:
        """Return the share of the frames that have a wrong bit, with its 95 % interval."""
        return wilson(self.lost_frames, self.errors.count)

    def estimate(self) -> Estimate:
        """Return the bit error rate with its 95 % interval.

        The total is taken to follow a gamma distribution, with the variance that the frames show.
        The upper end adds one unseen burst, as Fay and Feuer's interval for weighted counts does.
        Without bursts it is close to Poisson's exact interval.
        """
        count, total, bits = self.errors.count, self.errors.total, self.errors.count * self.bits
        variance = max(count * self.errors.variance, total * (1 - total / bits))
        if count > 1:
            variance *= (stdtrit(count - 1, TAIL) / ndtri(TAIL)) ** 2
        elif self.fades:
            return total / bits, 0.0, 1.0
        burst = self._unseen_burst
        low = _gamma_quantile(total, variance, TAIL) if total and variance else 0.0
        high = _gamma_quantile(total + burst, variance + burst**2, 1 - TAIL)
        return total / bits, low / bits, min(1.0, high / bits)


def _gamma_quantile(mean: float, variance: float, share: float) -> float:
    return float(gammaincinv(mean**2 / variance, share)) * variance / mean


def lower_mean(first: Sequence[float], second: Sequence[float]) -> int | None:
    """Return 0 or 1 for the list with the lower mean, or None if chance could explain the gap.

    The lists hold one value for each frame, from the same random draws. It is a paired t-test at
    99 %, since bursts make a test at 95 % wrong too often. A rare frame may have been missed, so
    one is added first: the largest gap, reversed.

    >>> lower_mean([1, 2] * 10, [3, 5] * 10), lower_mean([1, 2] * 10, [2, 1] * 10)
    (0, None)
    """
    gaps = np.subtract(first, second)
    if gaps.size < FEWEST_FRAMES:
        return None
    leader = int(gaps.sum() > 0)
    leads = np.append(gaps if leader else -gaps, -abs(gaps).max())
    margin = stdtrit(leads.size - 1, 0.995) * leads.std(ddof=1) / math.sqrt(leads.size)
    return leader if leads.mean() > margin else None


def are_alike(first: Sequence[float], second: Sequence[float]) -> bool:
    """Say whether the means of two paired lists surely differ by under a quarter of the larger.

    >>> are_alike([4, 6] * 50, [6, 4] * 50), are_alike([4, 6] * 3, [6, 4] * 3)
    (True, False)
    """
    # As above, one rare frame may have been missed. It is taken to be the worst one seen.
    gaps = np.subtract(first, second)
    gaps = np.append(gaps, math.copysign(max(*first, *second), gaps.sum()))
    margin = stdtrit(gaps.size - 1, 1 - TAIL) * gaps.std(ddof=1) / math.sqrt(gaps.size)
    return bool(abs(gaps.mean()) + margin < _ALIKE_SHARE * max(np.mean(first), np.mean(second)))
