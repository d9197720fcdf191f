"""The convolutional code of IEEE 802.11, with an interleaver, and its Viterbi decoder."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from otfs_core.base.grid import Indices, Reals

NO_CODE = "none"
CODES: Mapping[str, str] = {NO_CODE: "No code", "1/2": "Rate 1/2", "3/4": "Rate 3/4"}
# Which of the coded bits each rate sends. The pattern repeats.
_KEPT = {"1/2": (True, True), "3/4": (True, True, True, False, False, True)}
# The generators 133 and 171 in octal. The first tap is on the newest bit.
_TAPS = np.array([[1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1]])
_MEMORY = 6
_STATES = 2**_MEMORY
# A register holds the newest bit lowest. As [register, generator]: +1 for a 0, and −1 for a 1.
_SIGNS = 1.0 - 2 * ((np.arange(2 * _STATES)[:, None] >> np.arange(_MEMORY + 1) & 1) @ _TAPS.T % 2)
# The decoder works on this many steps of all frames at a time, which fit in the processor's cache.
_BLOCK_STEPS = 512


@dataclass(frozen=True)
class Code:
    """One codeword that fills a frame of `frame_bits` bits. `rate` is "1/2" or "3/4".

    >>> code = Code("1/2", frame_bits=20)
    >>> sent = code.encode(np.array([1, 0, 1, 1]))
    >>> sent[:3] ^= 1
    >>> code.decode(1.0 - 2 * sent[None])
    array([[1, 0, 1, 1]])
    """

    rate: str
    frame_bits: int

    @cached_property
    def _kept(self) -> np.ndarray:
        """Whether each coded bit is sent, as [step, generator], for as many steps as fit."""
        kept = np.resize(_KEPT[self.rate], (self.frame_bits, 2))
        fitting: np.ndarray = kept[kept.sum(axis=1).cumsum() <= self.frame_bits]
        return fitting

    @cached_property
    def _places(self) -> Indices:
        """The interleaver: where in the frame each sent bit goes. A spare place holds a 0."""
        return np.random.default_rng(0).permutation(self.frame_bits)[: self._kept.sum()]

    @property
    def message_bits(self) -> int:
        """The number of bits that a frame delivers. Six zeros follow them."""
        return max(0, len(self._kept) - _MEMORY)

    def encode(self, message: Indices) -> Indices:
        """Return the bits of the frame."""
        coded = np.column_stack([np.convolve(message, taps) % 2 for taps in _TAPS])
        bits = np.zeros(self.frame_bits, np.intp)
        bits[self._places] = coded[self._kept]
        return bits

    def decode(self, soft_bits: Reals) -> Indices:
        """Return the most likely message of each frame, as [frame, bit].

        Args:
            soft_bits: log(P(0)/P(1)) of each bit, as [frame, bit]. Their scale does not matter.
        """
        coded = np.zeros((*self._kept.shape, len(soft_bits)))
        coded[self._kept] = soft_bits.T[self._places]
        paths = [_trace_back(choices.tolist()) for choices in _survivors(coded).T]
        return np.array(paths)[:, : self.message_bits]


# Frames of one size share a code, and so its interleaver is drawn once.
code_for = lru_cache(maxsize=4)(Code)


def _survivors(coded: Reals) -> np.ndarray:
    """Return, as [step, frame], a word whose bit s is the oldest bit on the best way to state s."""
    steps, _, frames = coded.shape
    scores = np.full((_STATES, frames), -np.inf)
    scores[0] = 0
    # A register is its oldest bit and then the new state, or the old state and then the new bit.
    before = scores.reshape(2, _STATES // 2, 1, frames)
    after = scores.reshape(_STATES // 2, 2, frames)
    choices = np.empty((steps, frames), "<u8")
    block = max(1, _BLOCK_STEPS // frames)
    for start in range(0, steps, block):
        ways = (_SIGNS @ coded[start : start + block]).reshape(-1, 2, *after.shape)
        for way, (from_0, from_1) in zip(
            ways, zip(ways[:, 0], ways[:, 1], strict=True), strict=True
        ):
            way += before  # noqa: PLW2901 (in place)
            np.maximum(from_0, from_1, out=after)
        better = (ways[:, 1] > ways[:, 0]).reshape(-1, _STATES, frames).transpose(0, 2, 1)
        packed = np.packbits(np.ascontiguousarray(better), bitorder="little")
        choices[start : start + block] = packed.view("<u8").reshape(-1, frames)
    return choices


def _trace_back(choices: list[int]) -> list[int]:
    """Return the bits of the best way that ends in state 0."""
    state, bits = 0, []
    for choice in reversed(choices):
        bits.append(state & 1)
        state = state >> 1 | (choice >> state & 1) << (_MEMORY - 1)
    return bits[::-1]
