"""MATLAB's level 4 MAT-file: matrices one after another, each behind five whole numbers.

SciPy reads it too, but only a whole variable at a time.
"""

import struct
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_lab.files.source import Source
from otfs_lab.recordings.readers.recording import from_parts
from otfs_lab.recordings.readers.variables import MAX_VARIABLES, Variable, read_at, stored_array

_HEADER_BYTES = 20
_STORED_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_LONGEST_NAME = 256


def matlab4_variables(source: Source) -> list[Variable]:
    """Return the numeric matrices. Text and sparse matrices are passed over."""
    variables: list[Variable] = []
    offset = 0
    for _ in range(MAX_VARIABLES):
        if offset >= source.size:
            return variables
        header = source.read(offset, _HEADER_BYTES)
        order = "<" if header[2:4] == b"\0\0" else ">"
        code, rows, columns, imaginary, name_bytes = struct.unpack(f"{order}5I", header)
        # The code's decimal digits give the byte order, the stored type and the kind of matrix.
        precision, kind = divmod(code - 1000 * (order == ">"), 10)
        if not (0 <= precision < 6 and kind < 3 and imaginary < 2 and name_bytes <= _LONGEST_NAME):
            raise source.error(
                "is not a MATLAB file of v4 to v7.3: it is damaged, or is in one of Octave's own "
                "formats. Save it with save('-v7', …)."
            )
        name = source.read(offset + _HEADER_BYTES, name_bytes).partition(b"\0")[0]
        dtype, start = (
            np.dtype(order + _STORED_TYPES[precision]),
            offset + _HEADER_BYTES + name_bytes,
        )
        part_bytes = rows * columns * dtype.itemsize
        offset = start + part_bytes * (1 + imaginary)
        if offset > source.size:
            raise source.error("is cut off: it ends in the middle of a variable.")
        if kind == 0 and name:
            read = partial(_read, source, (start, start + part_bytes)[: 1 + imaginary], dtype)
            shape = (rows, columns)
            variables.append(stored_array(name.decode("latin-1"), shape, imaginary, True, read))
    raise source.error(f"holds {MAX_VARIABLES} variables or more. Save just the samples.")


def _read(
    source: Source, starts: tuple[int, ...], dtype: np.dtype[Any], first: int, count: int, step: int
) -> NDArray[Any]:
    # Every v4 matrix is of doubles, however it is stored, so unsigned values have no offset.
    with np.errstate(invalid="ignore"):
        parts = [read_at(source, at, dtype, first, count, step).astype(float) for at in starts]
    return from_parts(*parts) if len(parts) == 2 else parts[0]
