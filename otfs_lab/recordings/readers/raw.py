"""Raw I/Q: interleaved samples with no header, as GNU Radio and SDR tools write them."""

import re
from typing import Any

import numpy as np

from otfs_core import InputError
from otfs_core.base.grid import Samples
from otfs_core.errors import quote
from otfs_lab.files.source import Source
from otfs_lab.recordings.readers.recording import Recording, from_parts

_ALIASES = {
    **dict.fromkeys(("fc32", "cfile", "iq", "sc", "complex", "complex64"), "cf32"),
    **dict.fromkeys(("fc64", "complex128"), "cf64"),
    **dict.fromkeys(("cs32", "sc32"), "ci32"),
    **dict.fromkeys(("cs16", "sc16"), "ci16"),
    **dict.fromkeys(("cs8", "sc8"), "ci8"),
    **{name: "r" + name.replace("s", "i") for name in ("f32", "f64", "s16", "s8", "u8")},
}
_TYPE = re.compile(r"([cr])(f32|f64|i32|i16|i8|u32|u16|u8)(_le|_be)?")
COMMON_TYPES = ("cf32", "cf64", "cs16", "cs8", "cu8")
REAL_SAMPLES = "A radar needs complex (I/Q) samples: real ones cannot tell the sign of a velocity."


def type_named(name: str) -> str | None:
    """Return SigMF's name for a sample type or an extension, or None if it is neither."""
    base, mark, order = name.lower().partition("_")
    known = _ALIASES.get(base, base) + mark + order
    return known if _TYPE.fullmatch(known) else None


def check_type(name: str) -> str:
    """Return SigMF's name for a type that the user stated."""
    known = type_named(name)
    if known is None:
        raise InputError(
            f"sample-type is {quote(name)}, but it must be {', '.join(COMMON_TYPES)}, or a SigMF "
            "type such as ci16_be.",
            "sample-type",
        )
    return known


def open_raw(source: Source, sample_type: str) -> Recording:
    """Open headerless samples of a SigMF type, which is little-endian unless it says otherwise."""
    if sample_type.startswith("r"):
        raise source.error(f"holds real samples ({sample_type}). {REAL_SAMPLES}")
    order = ">" if sample_type.endswith("_be") else "<"
    part = np.dtype(f"{order}{sample_type[1]}{int(sample_type[2:].partition('_')[0]) // 8}")
    samples, spare = divmod(source.size, 2 * part.itemsize)
    if spare:
        raise source.unclear(
            f"is cut off: its {source.size} bytes are not a whole number of {sample_type} samples. "
            "If they are of another type, state it",
            ["cs16", *COMMON_TYPES],
        )

    def read(start: int, count: int) -> Samples:
        values = np.frombuffer(
            source.read(start * 2 * part.itemsize, count * 2 * part.itemsize), part
        )
        if part.kind == "f" and _is_other_type(values):
            raise source.unclear(
                f"does not look like {sample_type}: its values are wildly out of scale, or NaN. "
                "State its sample type",
                ["cs16", *COMMON_TYPES],
            )
        return from_parts(values[::2], values[1::2])

    picked = next((name for name in COMMON_TYPES if type_named(name) == sample_type), sample_type)
    kind = f"raw {picked}"
    return Recording(source.name, kind, samples, read, picked=picked, choices=COMMON_TYPES)


def _is_other_type(values: np.ndarray[Any, Any]) -> bool:
    """Say whether these floats are really other bytes, whose exponents then fall anywhere."""
    sizes = np.abs(values[: 2**16])
    sizes = sizes[np.isfinite(sizes) & (sizes != 0)].astype(np.float64)
    if sizes.size < 16:
        return False
    low, middle, high = np.percentile(np.log10(sizes), (5, 50, 95))
    return bool(high - low > 25 or middle < np.log10(np.finfo(values.dtype).tiny) + 2)
