"""NumPy's .npy and .npz. Only headers and plain numbers are read, so nothing is ever unpickled."""

import io
import math
import warnings
from functools import partial

from numpy.lib import format as npy

from otfs_lab.files.source import Source
from otfs_lab.recordings.readers.variables import Variable, is_complex_type, read_at, stored_array

MAGIC = npy.MAGIC_PREFIX
PICKLED = "holds Python objects, which are never unpickled. Save a plain complex array."
# NumPy's own bound on a header, which it applies only after reading one.
_LONGEST_HEADER = 10_012


def npy_variable(source: Source, name: str) -> Variable | None:
    """Return the array in a .npy file, or None if it does not hold numbers."""
    header = io.BytesIO(source.head(_LONGEST_HEADER))
    old = npy.read_magic(header) == (1, 0)
    with warnings.catch_warnings(action="ignore"):
        read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, column_major, dtype = read_header(header)
    offset = header.tell()
    if dtype.kind not in "iuf" and not is_complex_type(dtype):
        return None
    needed = offset + math.prod(shape) * dtype.itemsize
    if min(shape, default=0) < 0 or needed > source.size:
        raise source.error("is cut off: it holds fewer samples than its header states.")

    read = partial(read_at, source, offset, dtype)
    return stored_array(name, shape, is_complex_type(dtype), column_major, read)


def npz_variables(members: dict[str, Source]) -> list[Variable]:
    """Return the numeric arrays among an archive's files."""
    found = (
        npy_variable(member, name.removesuffix(".npy"))
        for name, member in members.items()
        if name.endswith(".npy")
    )
    return [variable for variable in found if variable]
