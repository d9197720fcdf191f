"""Raw I/Q: interleaved samples with no header, as GNU Radio and SDR tools write them."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_core import InputError
from otfs_core.base.fields import Field
from otfs_core.errors import quote
from otfs_lab.files.source import Source
from otfs_lab.recordings.readers.channels import pick_channel
from otfs_lab.recordings.readers.recording import Recording, inside
from otfs_lab.recordings.readers.variables import interleaved_channels, read_at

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
CHANNELS = Field("", "", 1, 64, "", whole=True)
# The number of channels is given once for both files, so this pick exempts one of them.
_SINGLE = "single"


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


def stored_type(sample_type: str) -> np.dtype[Any]:
    """Return one sample of a SigMF type, which is little-endian unless it says otherwise."""
    order = ">" if sample_type.endswith("_be") else "<"
    part = f"{order}{sample_type[1]}{int(sample_type[2:].partition('_')[0]) // 8}"
    return np.dtype([("i", part), ("q", part)] if sample_type[0] == "c" else part)


def split_type(pick: str | None) -> tuple[str | None, str | None]:
    """Split a pick of TYPE, CHANNEL or TYPE:CHANNEL into its type and its channel."""
    first, _, rest = (pick or "").partition(":")
    return (known, rest or None) if (known := type_named(first)) else (None, pick)


def open_raw(
    source: Source, pick: str | None, role: str, sample_type: str | None, channels: int
) -> Recording:
    """Open headerless samples. Several channels take turns, one sample each."""
    picked_type, channel = split_type(pick)
    if channel and channel != _SINGLE and not channel[0].isdigit():
        check_type(channel)
    sample_type = picked_type or sample_type or type_named(source.suffix[1:])
    width = 1 if channel == _SINGLE else channels
    if sample_type is None:
        raise _ask_type(
            source,
            f"has the extension {quote(source.suffix)}, which names no format. Use SigMF, WAV, "
            f"CSV, .mat, .npy or .npz, or for raw I/Q state the sample type",
            None,
            channel,
            width,
        )
    dtype, name = stored_type(sample_type), _usual_name(sample_type)
    if source.size % (dtype.itemsize * width):
        each = f" in each of {width} channels" * (width > 1)
        problem = (
            f"is cut off: its {source.size} bytes are not a whole number of {name} samples{each}"
        )
        if width > 1 and source.size % dtype.itemsize == 0:
            choice = f"{name}:{_SINGLE}" if picked_type else _SINGLE
            raise source.unclear(f"{problem}. If it has only one channel, say so", [choice])
        problem += ". If they are of another type, state it"
        raise _ask_type(source, problem, sample_type, channel, width)
    if channels == 1 and channel not in {None, _SINGLE}:
        raise source.unclear(
            "does not say how many channels it has. Set the number of channels, such as "
            "--channels 2. If it has only one, pick no channel",
            [name],
        )
    if sample_type[0] == "r" and width == 1:
        problem = (
            f"holds real samples ({name}), but a radar needs I and Q. If they alternate, say so"
        )
        raise source.unclear(problem, [_usual_name(f"c{sample_type[1:]}")])

    def read(column: int, start: int, count: int) -> NDArray[Any]:
        values = read_at(source, 0, dtype, start * width + column, count, width)
        if sample_type[1] == "f" and _is_other_type(values, sample_type):
            problem = f"does not look like {name}: its values are wildly out of scale, or NaN"
            raise _ask_type(
                source, f"{problem}. State its sample type", sample_type, channel, width
            )
        return values

    samples = source.size // (dtype.itemsize * width)
    stream = [interleaved_channels(samples, width, sample_type[0] == "c", read)]
    if channel is None and width > 1 and sample_type[0] == "c":
        choices = [f"{name}:" * bool(picked_type) + str(each) for each in (*range(width), _SINGLE)]
        problem = f"is read as {width} channels, counted from 0. Say which is {role}"
        raise source.unclear(problem, choices, f"If it has only one, pick {quote(choices[-1])}.")
    column = None if channel == _SINGLE else channel
    types = [f"{each}:{channel}" if channel else each for each in COMMON_TYPES]
    open_channel = partial(pick_channel, source, f"raw {name}", stream, column, role, "")
    recording = inside(name, types, open_channel)
    if channel == _SINGLE:
        choices = [*types, *(f"{name}:{each}" for each in range(channels) if channels > 1)]
        return replace(recording, picked=f"{name}:{_SINGLE}", choices=tuple(choices))
    return replace(recording, choices=recording.choices + (f"{name}:{_SINGLE}",) * (width > 1))


def _usual_name(sample_type: str) -> str:
    return next((name for name in COMMON_TYPES if type_named(name) == sample_type), sample_type)


def _ask_type(
    source: Source, problem: str, wrong: str | None, channel: str | None, width: int
) -> InputError:
    """Return a refusal that offers the types which the file's size and values allow."""
    choices = []
    for name in COMMON_TYPES:
        sample_type = check_type(name)
        dtype = stored_type(sample_type)
        if sample_type == wrong or source.size % (dtype.itemsize * width):
            continue
        head = read_at(source, 0, dtype, 0, min(source.size // dtype.itemsize, 2**15), 1)
        is_float = sample_type[1] == "f"
        if not is_float or (np.isfinite(head).all() and not _is_other_type(head, sample_type)):
            choices.append(name)
    if not choices:
        return source.error(f"is cut off: its {source.size} bytes fit no type of I/Q sample.")
    picks = [f"{name}:{channel}" if channel else name for name in choices]
    return source.unclear(f"{problem} ({', '.join(choices)})", picks)


def _is_other_type(samples: NDArray[Any], sample_type: str) -> bool:
    """Say whether these floats are really other bytes, whose exponents then fall anywhere."""
    sizes = np.abs(np.concatenate([samples[: 2**15].real, samples[: 2**15].imag]))
    smallest = np.finfo(np.float32 if "32" in sample_type else np.float64).tiny
    sizes = sizes[np.isfinite(sizes) & (sizes != 0)].astype(np.float64)
    if sizes.size < 16:
        return False
    low, middle, high = np.percentile(np.log10(sizes), (5, 50, 95))
    return bool(high - low > 25 or middle < np.log10(smallest) + 2)
