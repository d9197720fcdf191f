"""MATLAB's level 5 MAT-file, which `save` writes by default (-v6 and -v7).

SciPy's reader loads a whole variable, and trusts the sizes that a file states. This one streams,
so a window of a long or compressed variable takes only that window's memory.
"""

import io
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from otfs_lab.files.source import MAX_CHECKED_BYTES, Source
from otfs_lab.recordings.readers.recording import from_parts
from otfs_lab.recordings.readers.variables import (
    MAX_CELLS,
    MAX_VARIABLES,
    Variable,
    stored_array,
    take_every,
)

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_CELL_CLASS, _STRUCT_CLASS = 1, 2
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_STORED_TYPES = dict(
    zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "i1 u1 i2 u2 i4 u4 f4 f8 i8 u8".split(), strict=True)  # noqa: SIM905
)
# MATLAB stores whole numbers in the smallest type that holds them; the class says what they are.
_CLASS_TYPES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 6))
_DEEPEST = 6
_LONGEST_LABEL = 2**17
_STEP_BYTES = 2**20


class _Stream:
    """One variable's bytes, read forwards, and inflated on the way if they are compressed."""

    def __init__(self, file: IO[bytes], order: str, compressed: bool) -> None:
        self.order, self.position = order, 0
        self.cells_entered = 0
        self._file = file
        self._inflater = zlib.decompressobj() if compressed else None

    def take(self, count: int) -> bytes:
        data = self._file.read(count) if self._inflater is None else self._inflate(count)
        if len(data) < count:
            raise EOFError("a variable ends early")
        self.position += count
        return data

    def _inflate(self, count: int) -> bytes:
        assert self._inflater is not None
        parts = []
        while count > 0 and not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._file.read(2**16)
            parts.append(self._inflater.decompress(packed, count))
            if not packed and not parts[-1]:
                break
            count -= len(parts[-1])
        return b"".join(parts)

    def verify(self, end: int) -> None:
        """Inflate to the end, where zlib tests its checksum."""
        if self._inflater is not None:
            self.go_to(max(self.position, end - 8))  # Some writers leave out the last padding.
            self._inflate(32)

    def go_to(self, position: int) -> None:
        if position < self.position:
            raise ValueError("its parts overlap")
        if self._inflater is None:
            self._file.seek(position - self.position, io.SEEK_CUR)
            self.position = position
        while self.position < position:
            self.take(min(_STEP_BYTES, position - self.position))

    def tag(self) -> tuple[int, int, int]:
        """Return an element's type, its size, and where the next element starts."""
        (word,) = struct.unpack(f"{self.order}I", self.take(4))
        if word >> 16:  # A small element keeps its size and data inside the tag.
            return word & 0xFFFF, word >> 16, self.position + 4
        (size,) = struct.unpack(f"{self.order}I", self.take(4))
        return word, size, self.position + size + -size % 8

    def label(self) -> bytes:
        """Return a short element whole: flags, sizes or names."""
        _, size, end = self.tag()
        if size > _LONGEST_LABEL:
            raise ValueError("a name is too long")
        data = self.take(size)
        self.go_to(end)
        return data

    def numbers(self) -> list[int]:
        numbers: list[int] = np.frombuffer(self.label(), f"{self.order}u4").tolist()
        return numbers


@dataclass(frozen=True)
class _Array:
    """Where a numeric array's real part starts. Its imaginary part, if any, follows."""

    open: Callable[[], AbstractContextManager[_Stream]]
    position: int
    size: int
    parts: int
    dtype: str

    def read(self, start: int, count: int, step: int) -> NDArray[Any]:
        parts = []
        with self.open() as stream, np.errstate(invalid="ignore", over="ignore"):
            position = self.position
            for _ in range(self.parts):
                stream.go_to(position)
                kind, size, position = stream.tag()
                stored = np.dtype(stream.order + _STORED_TYPES[kind])
                if size != self.size * stored.itemsize:
                    raise ValueError("a variable's size does not match its shape")
                stream.go_to(stream.position + start * stored.itemsize)
                values = take_every(stream.take, stored, count, step)
                parts.append(values.astype(self.dtype, copy=False))
        return from_parts(*parts) if self.parts == 2 else parts[0]


def byte_order(head: bytes) -> str | None:
    """Return "<" or ">" if these bytes start a level 5 file."""
    return {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}.get(head[124:_HEADER_BYTES])


def matlab5_variables(source: Source, order: str) -> list[Variable]:
    """Return the numeric arrays, named `outer.inner` in a struct and `outer:0` in a cell."""

    @contextmanager
    def open_at(offset: int, compressed: bool) -> Iterator[_Stream]:
        with source.open() as file:
            file.seek(offset)
            yield _Stream(file, order, compressed)

    variables: list[Variable] = []
    offset, unpacked = _HEADER_BYTES, 0
    for _ in range(MAX_VARIABLES):
        if offset >= source.size:
            return variables
        kind, size = struct.unpack(f"{order}II", source.read(offset, 8))
        if offset + 8 + size > source.size:
            raise source.error("is cut off: it ends in the middle of a variable.")
        compressed = kind == _COMPRESSED
        opener = partial(open_at, offset + 8 * compressed, compressed)
        with opener() as stream:
            kind, inner_size, end = stream.tag()
            if kind != _MATRIX:
                raise ValueError("a variable is not an array")
            unpacked += inner_size
            source.check_unpacked(unpacked)
            if inner_size:
                _walk(stream, opener, end, (), variables)
            if unpacked <= MAX_CHECKED_BYTES:
                stream.verify(end)
        offset += 8 + size
    raise source.error(f"holds {MAX_VARIABLES} variables or more. Save just the samples.")


def _walk(
    stream: _Stream,
    opener: Callable[[], AbstractContextManager[_Stream]],
    end: int,
    path: tuple[str, ...],
    found: list[Variable],
) -> None:
    flags = stream.numbers()[0]
    array_class = flags & 0xFF
    if array_class not in {_CELL_CLASS, _STRUCT_CLASS, *_CLASS_TYPES} or flags & _LOGICAL_FLAG:
        return
    shape = tuple(stream.numbers()[:64])
    name = stream.label().decode("latin-1")
    path = path or (name,)
    if array_class in _CLASS_TYPES:
        size, parts = math.prod(shape), 2 if flags & _COMPLEX_FLAG else 1
        if size * parts > end - stream.position:
            raise ValueError("a variable's size does not match its shape")
        array = _Array(opener, stream.position, size, parts, _CLASS_TYPES[array_class])
        if path[0] and len(found) < MAX_VARIABLES:  # A nameless array is MATLAB's own.
            found.append(stored_array("".join(path), shape, parts == 2, True, array.read))
    elif len(path) <= _DEEPEST:
        next_start = stream.position
        for label in _labels(stream, array_class, math.prod(shape)):
            stream.cells_entered += ":" in label
            if ":" in label and max(stream.cells_entered, len(found)) > MAX_CELLS:
                return
            stream.go_to(max(next_start, stream.position))
            _, size, next_start = stream.tag()
            if next_start > end:
                raise ValueError("a part is larger than its variable")
            if size:
                _walk(stream, opener, next_start, (*path, label), found)


def _labels(stream: _Stream, array_class: int, count: int) -> Iterator[str]:
    """Return what each part of a cell array or a struct adds to its name, in stored order."""
    if array_class == _CELL_CLASS:
        return (f":{index}" for index in range(count))
    width, names = stream.numbers()[0], stream.label()
    fields = [
        names[start : start + width].partition(b"\0")[0].decode("latin-1")
        for start in range(0, len(names), width or 1)
    ]
    indices = range(count if fields else 0)
    return (f".{field}" + f":{index}" * (count > 1) for index in indices for field in fields)
