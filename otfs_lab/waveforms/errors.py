"""Which of two links makes fewer errors, with a code and without one, in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from otfs_core.evaluation.studies.bit_errors import FEWEST_FRAMES, are_alike, lower_mean
from otfs_core.evaluation.studies.tally import Estimate


@dataclass(frozen=True)
class Errors:
    """One measure of one link: its value in each frame, and the interval that the page shows."""

    frames: Sequence[float]
    estimate: Estimate


@dataclass(frozen=True)
class Wording:
    """How to speak of a measure: its verb and noun, and the words for no errors and for all."""

    verb: str
    noun: str
    none: str
    everything: str


BITS = Wording("has", "wrong bits", "neither has a wrong bit in {} frames", "all bits are wrong")
FRAMES = Wording("loses", "frames", "neither loses any of {} frames", "both lose every frame")


def judge(
    sides: Sequence[Errors], names: Sequence[str], wording: Wording
) -> tuple[int | None, str]:
    """Return the side with fewer errors, if that is clear, and a clause that says so.

    Intervals that lie apart always give a winner. Both sides meet the same paths and noise, so
    a test of the pairs of frames can also find one where the intervals overlap.
    """
    first, second = sides
    count = len(first.frames)
    if count < FEWEST_FRAMES:
        return None, "there are too few frames to say"
    means = [fmean(each.frames) for each in sides]
    leader = int(means[1] < means[0])
    lead = f"{names[leader]} {wording.verb} fewer {wording.noun}"
    if sides[leader].estimate[2] < sides[1 - leader].estimate[1]:
        return leader, lead
    if lower_mean(first.frames, second.frames) is not None:
        return leader, f"{lead} (the intervals overlap, but the same frames show it)"
    if not any(means):
        return None, wording.none.format(count)
    if min(means) == 1:
        return None, wording.everything
    if are_alike(first.frames, second.frames):
        return None, "the two are about equal"
    return None, f"{count} frames are too few to say which {wording.verb} fewer {wording.noun}"
