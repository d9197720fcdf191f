"""The arrays of numbers in a file, each seen as columns of samples."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_lab.files.source import Source, printable
from otfs_lab.recordings.readers.recording import from_parts

MAX_VARIABLES = 2000
# Long cell arrays must leave room for the variables that follow them.
MAX_CELLS = 1000
_BLOCK_BYTES = 2**20
Reader = Callable[[int, int, int], NDArray[Any]]


@dataclass(frozen=True)
class Variable:
    """`width` columns of `samples` numbers each. `read(column, start, count)` gives a window.

    `part` is what the file's user would call a column: a "column", a "row" or a "channel".
    """

    name: str
    shape: tuple[int, ...]
    is_complex: bool
    samples: int
    width: int
    read: Reader
    part: str = "column"

    @property
    def sides(self) -> tuple[int, ...]:
        """The lengths other than 1."""
        return tuple(side for side in self.shape if side != 1)

    def describe(self) -> str:
        """Return its name, size and kind for a message."""
        kind = "complex" if self.is_complex else "real"
        if not self.name:
            return f"{self.width} {kind} {self.part}{'s' * (self.width != 1)}"
        size = " × ".join(map(str, self.shape[:6])) or "1"
        return f"{printable(self.name, 30)} ({size} {kind})"


def stored_array(
    name: str, shape: tuple[int, ...], is_complex: bool, column_major: bool, read_stored: Reader
) -> Variable:
    """Return an array in which time runs along the longer side.

    `read_stored(first, count, step)` gives its elements, counted in the order they are stored.
    """
    sides = [side for side in shape if side != 1]
    rows, columns = (math.prod(sides), 1) if len(sides) < 2 else sides[:2]
    samples, width = max(rows, columns), min(rows, columns)
    if len(sides) > 2 or width == 0:
        samples = width = 0
    in_columns = rows >= columns

    def read(column: int, start: int, count: int) -> NDArray[Any]:
        if in_columns == column_major:
            return read_stored(column * samples + start, count, 1)
        return read_stored(start * width + column, count, width)

    part = "column" if in_columns else "row"
    return Variable(name, shape, is_complex, samples, width, read, part)


def interleaved_channels(samples: int, width: int, is_complex: bool, read: Reader) -> Variable:
    """Return the channels of a recorder, which have numbers and no names."""
    return Variable("", (samples, width), is_complex, samples, width, read, "channel")


def take_every(
    take: Callable[[int], bytes], dtype: np.dtype[Any], count: int, step: int
) -> NDArray[Any]:
    """Return every `step`-th value of a stream. Only one block of the others is in memory."""
    values = np.empty(count, dtype)
    block = max(1, _BLOCK_BYTES // (step * dtype.itemsize))
    for at in range(0, count, block):
        size = min(block, count - at)
        # The stream may end right after the last value that is wanted.
        stored = size * step - (step - 1) * (at + size == count)
        data = take(stored * dtype.itemsize)
        if len(data) < stored * dtype.itemsize:
            raise EOFError("it ends in the middle of its data")
        values[at : at + size] = np.frombuffer(data, dtype)[::step]
    return values


def read_at(
    source: Source, offset: int, dtype: np.dtype[Any], first: int, count: int, step: int
) -> NDArray[Any]:
    """Return elements of the array that starts at a file's byte `offset`."""
    with source.open() as file:
        file.seek(offset + first * dtype.itemsize)
        return joined(take_every(file.read, dtype, count, step))


def is_complex_type(dtype: np.dtype[Any]) -> bool:
    """Say whether a type is complex, or a record of a real and an imaginary number."""
    names = tuple(name.lower() for name in dtype.names or ())
    is_pair = names in {("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q")}
    return dtype.kind == "c" or (is_pair and all(dtype[i].kind in "iuf" for i in range(2)))


def joined(values: NDArray[Any]) -> NDArray[Any]:
    """Return records of two parts as complex numbers, and any other array as it is."""
    names = values.dtype.names
    return from_parts(values[names[0]], values[names[1]]) if names else values
