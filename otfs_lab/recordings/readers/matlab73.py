"""MATLAB's v7.3 MAT-file, which is HDF5 with each array's axes reversed."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_lab.files.source import Source, in_units
from otfs_lab.recordings.readers.variables import (
    MAX_CELLS,
    MAX_VARIABLES,
    Variable,
    is_complex_type,
    joined,
    stored_array,
)

MAGIC = b"\x89HDF\r\n\x1a\n"
# HDF5 inflates a whole chunk to read any of it.
_LARGEST_CHUNK_BYTES = 2**27
_DEEPEST = 16
_NOT_NUMBERS = {"char", "logical", "cell", "string"}


def matlab73_variables(source: Source) -> list[Variable]:
    """Return the numeric arrays, named `outer.inner` in a struct and `outer:0` in a cell."""
    try:
        import h5py
    except (ImportError, ValueError) as error:  # ValueError: it was built for another NumPy
        raise source.error(
            "needs the library h5py, which does not load on this computer. The file may be fine. "
            "Install h5py 3.11 or newer, or save the file in MATLAB with the option -v7."
        ) from error

    variables: list[Variable] = []
    seen = set()

    def visit(name: str, item: Any, depth: int) -> None:
        if item.id in seen or depth > _DEEPEST or len(variables) >= MAX_VARIABLES:
            return
        seen.add(item.id)
        if isinstance(item, h5py.Group):
            for key in item:
                # A soft or external link could lead to another file.
                if key[0] != "#" and isinstance(item.get(key, getlink=True), h5py.HardLink):
                    visit(f"{name}.{key}" if name else key, item[key], depth + 1)
        elif isinstance(item, h5py.Dataset) and _is_stored_here(item):
            is_cell = h5py.check_ref_dtype(item.dtype) is h5py.Reference
            if not (is_cell or _holds_numbers(item)):
                return
            if math.prod(item.chunks or ()) * item.dtype.itemsize > _LARGEST_CHUNK_BYTES:
                raise source.error(f"is stored in chunks over {in_units(_LARGEST_CHUNK_BYTES)}.")
            if not is_cell:
                read, is_complex = partial(_read, source, item.ref), is_complex_type(item.dtype)
                variables.append(stored_array(name, item.shape[::-1], is_complex, True, read))
                return
            for index in range(min(item.size, MAX_CELLS)):
                if len(seen) > MAX_CELLS:
                    return
                if reference := item[np.unravel_index(index, item.shape)]:
                    visit(f"{name}:{index}", item.file[reference], depth + 1)

    with source.open() as file, h5py.File(file, "r") as root:
        visit("", root, 0)
    return variables


def _is_stored_here(dataset: Any) -> bool:
    # These two kinds keep their data in other files, which an upload must never reach.
    return not (dataset.external or dataset.is_virtual or dataset.shape is None)


def _holds_numbers(dataset: Any) -> bool:
    label = dataset.attrs.get("MATLAB_class", b"")
    if (label.decode("latin-1") if isinstance(label, bytes) else str(label)) in _NOT_NUMBERS:
        return False
    if "MATLAB_empty" in dataset.attrs or "MATLAB_object_decode" in dataset.attrs:
        return False
    return dataset.dtype.kind in "iuf" or is_complex_type(dataset.dtype)


def _read(source: Source, reference: Any, start: int, count: int, step: int) -> NDArray[Any]:
    """Return stored elements of a vector, or of one row or column of a matrix."""
    import h5py

    with source.open() as file, h5py.File(file, "r") as root:
        dataset = root[reference]
        axes = [axis for axis, side in enumerate(dataset.shape) if side != 1]
        index: list[int | slice] = [0] * dataset.ndim
        if len(axes) == 1:
            index[axes[0]] = slice(start, start + count)
        elif axes:
            width = dataset.shape[axes[1]]
            row, column = divmod(start, width)
            if step == 1:
                index[axes[0]], index[axes[1]] = row, slice(column, column + count)
            else:
                index[axes[0]], index[axes[1]] = slice(row, row + count), column
        return joined(np.asarray(dataset[tuple(index)]).ravel())
