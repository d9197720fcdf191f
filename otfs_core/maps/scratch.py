"""Working memory that is kept from one map to the next.

An allocator hands large arrays back to the system when they are freed. Using that memory again
costs a page fault for every 4 kB, which can take longer than the arithmetic on it.
"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from otfs_core.base.grid import Samples

# 8 MB holds the work on a frame of 65,536 samples. A larger map has more arithmetic for each page.
_BLOCK_POINTS = 2**20
# Each array starts at a multiple of 64 bytes from the first.
_ALIGNED_POINTS = 8
# One block for each map that is made at the same time, up to this many.
_idle: deque[Samples] = deque(maxlen=4)


class Scratch:
    """Cuts arrays out of one block. None of them may be used after its `borrowed` has ended."""

    def __init__(self, block: Samples) -> None:
        self._free = block

    def empty(self, *shape: int) -> Samples:
        """Return a complex64 array with any old contents. If it does not fit, it is a new one."""
        size = math.prod(shape)
        if size > self._free.size:
            return np.empty(shape, np.complex64)
        array = self._free[:size].reshape(shape)
        self._free = self._free[size + -size % _ALIGNED_POINTS :]
        return array

    def rest(self) -> "Scratch":
        """Return the memory that is still free, for a step whose arrays the next may overwrite."""
        return Scratch(self._free)


@contextmanager
def borrowed() -> Iterator[Scratch]:
    """Lend a block that no other thread is using."""
    try:
        block = _idle.pop()
    except IndexError:
        block = np.empty(_BLOCK_POINTS, np.complex64)
        block = block[-block.ctypes.data // block.itemsize % _ALIGNED_POINTS :]
    yield Scratch(block)
    # After an error the block is not kept, since a traceback may still hold its arrays.
    _idle.append(block)
