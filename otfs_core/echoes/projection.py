"""What was taken out of a capture before its echoes are sought."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Indices, Samples, mean_power


class Projection:
    """A linear step that received samples went through. A model of an echo must go through it too.

    This one sets the first `head` and the last `tail` of `size` samples to zero. The one in
    `clutter/` also takes out the still echoes at `delays`.
    """

    delays: Indices = np.empty(0, np.intp)

    def __init__(self, size: int = 1, head: int = 0, tail: int = 0) -> None:
        self.size, self.head, self.tail = size, head, tail

    def __call__(self, samples: Samples) -> Samples:
        """Return what is left of the samples."""
        return self._masked(samples.copy()) if self.head or self.tail else samples

    @cached_property
    def kept_share(self) -> float:
        """The share of its energy that a fast echo, or the noise, keeps."""
        return 1 - (self.head + self.tail) / self.size

    def with_ends(self, size: int, head: int, tail: int) -> "Projection":
        """Return the same step, with these ends set to zero."""
        return Projection(size, head, tail)

    def _masked(self, samples: Samples) -> Samples:
        samples[: self.head] = samples[samples.size - self.tail :] = 0
        return samples


NO_PROJECTION = Projection()


class Projected(NamedTuple):
    """A capture, and the projection that its received samples have been through."""

    capture: Capture
    projection: Projection = NO_PROJECTION

    @property
    def floor(self) -> float:
        """The received power per sample that is kept, which is the floor of the map."""
        return mean_power(self.capture.rx) / self.projection.kept_share

    def without_ends(self, head: int, tail: int) -> "Projected":
        """Return the same with at least this many of the first and last samples left out."""
        capture, old = self
        if head <= old.head and tail <= old.tail:
            return self
        new = old.with_ends(capture.rx.size, max(head, old.head), max(tail, old.tail))
        return Projected(replace(capture, rx=new(capture.rx)), new)
