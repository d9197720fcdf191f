"""MATLAB's v7.3 MAT-file, which is HDF5 with each array's axes reversed."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_lab.files.source import Source, in_units
from otfs_lab.recordings.readers.variables import MAX_VARIABLES, Variable, is_complex_type, joined

MAGIC = b"\x89HDF\r\n\x1a\n"
# HDF5 inflates a whole chunk to read any of it.
_LARGEST_CHUNK_BYTES = 2**27
_NOT_NUMBERS = {"char", "logical", "cell", "string"}


def matlab73_variables(source: Source) -> list[Variable]:
    """Return the numeric arrays, with those in a struct named as `outer.inner`."""
    import h5py

    variables: list[Variable] = []

    def visit(path: str, item: Any) -> bool | None:
        if isinstance(item, h5py.Dataset) and not path.startswith("#") and _holds_numbers(item):
            if math.prod(item.chunks or ()) * item.dtype.itemsize > _LARGEST_CHUNK_BYTES:
                raise source.error(f"is stored in chunks over {in_units(_LARGEST_CHUNK_BYTES)}.")
            name, shape = path.replace("/", "."), item.shape[::-1]
            read = partial(_read, source, path)
            variables.append(Variable(name, shape, is_complex_type(item.dtype), True, read))
        return True if len(variables) >= MAX_VARIABLES else None

    with source.open() as file, h5py.File(file, "r") as root:
        root.visititems(visit)  # It follows no soft or external link.
    return variables


def _holds_numbers(dataset: Any) -> bool:
    # These two kinds keep their data in other files, which an upload must never reach.
    if dataset.external or dataset.is_virtual or dataset.shape is None:
        return False
    label = dataset.attrs.get("MATLAB_class", b"")
    if (label.decode("latin-1") if isinstance(label, bytes) else str(label)) in _NOT_NUMBERS:
        return False
    if "MATLAB_empty" in dataset.attrs or "MATLAB_object_decode" in dataset.attrs:
        return False
    return dataset.dtype.kind in "iuf" or is_complex_type(dataset.dtype)


def _read(source: Source, path: str, start: int, count: int) -> NDArray[Any]:
    """Return stored elements of a vector, or of an array that has two rows or two columns."""
    import h5py

    with source.open() as file, h5py.File(file, "r") as root:
        dataset = root[path]
        axes = [axis for axis, side in enumerate(dataset.shape) if side != 1]
        index: list[int | slice] = [0] * dataset.ndim
        if len(axes) == 1:
            index[axes[0]] = slice(start, start + count)
        elif axes:
            width = dataset.shape[axes[1]]
            row, column = divmod(start, width)
            if column + count <= width:
                index[axes[0]], index[axes[1]] = row, slice(column, column + count)
            else:
                index[axes[0]], index[axes[1]] = slice(row, row + count // width), slice(None)
        return joined(np.asarray(dataset[tuple(index)]).ravel())
