"""SigMF recordings: a .sigmf-meta beside its data, on their own or in an archive.

The sigmf package checks the metadata. The samples are read here, as the
package inflates a whole archive into memory and does not skip a later segment's header.
"""

import contextlib
import hashlib
import math
import re
from bisect import bisect_right
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_core import InputError
from otfs_core.errors import quote
from otfs_lab.files.sigmf_names import DATA, EXTENSION, META
from otfs_lab.files.source import MAX_CHECKED_BYTES, Source, listed, printable, read_small
from otfs_lab.files.text import parse_json
from otfs_lab.recordings.readers.channels import pick_channel
from otfs_lab.recordings.readers.raw import stored_type, type_named
from otfs_lab.recordings.readers.recording import (
    Recording,
    antenna_notes,
    centred,
    for_role,
    inside,
)
from otfs_lab.recordings.readers.variables import interleaved_channels, joined, take_every

_MAX_META_BYTES = 2**23
_MAX_SEGMENTS = 20_000
_GLOBAL_KEYS = ("datatype", "sample_rate", "num_channels", "offset", "trailing_bytes", "dataset")
_CAPTURE_KEYS = ("sample_start", "header_bytes", "frequency", "global_index")
_MOST_SEARCHED = 500
_PLAIN_EXTENSIONS = ("bin", "dat", "raw")


def open_archived(
    source: Source, members: dict[str, Source], pick: str | None, role: str
) -> Recording:
    """Open one of the recordings in an archive."""
    metas = {path.removesuffix(META): file for path, file in members.items() if path.endswith(META)}
    short = {path.rpartition("/")[2]: file for path, file in metas.items()}
    metas = short if len(short) == len(metas) else metas
    if not metas:
        raise source.error(f"holds no SigMF recording ({META}) and no NumPy array.")
    if len(metas) == 1:
        ((name, meta),) = metas.items()
        return open_sigmf(
            meta, None if pick == name else pick and pick.removeprefix(f"{name}:"), role
        )
    names, channel = for_role(list(metas), role) if pick is None else [pick], None
    if pick and pick not in metas:
        names[0], _, channel = pick.rpartition(":")
    if len(names) != 1 or names[0] not in metas:
        problem = f"holds the recordings {listed(list(metas))}. Say which is {role}"
        raise source.unclear(problem, list(metas))
    return inside(names[0], list(metas), partial(open_sigmf, metas[names[0]], channel, role))


def metadata_for(data: Source) -> Source | None:
    """Return the metadata beside a file of samples that describes it, if there is any."""
    stem = data.base_name.rpartition(".")[0]
    own = [data.base_name + META, stem + META]
    others = [name for name in data.neighbours() if name.endswith(META)][:_MOST_SEARCHED]
    for name in dict.fromkeys(own + others):
        # A damaged file matters only if it can belong to these samples alone.
        is_ours = name in own and not data.sibling(name.removesuffix(META) + DATA)
        with contextlib.nullcontext() if is_ours else contextlib.suppress(InputError):
            meta = data.sibling(name)
            if meta is None or not meta.size:
                continue
            text = read_small(meta, "SigMF metadata", _MAX_META_BYTES)
            if name in own or b"core:dataset" in text:
                match parse_json(meta, text):
                    case {"global": dict(about)} if _dataset_name(meta, about) == data.base_name:
                        return meta
    return None


def open_sigmf(meta: Source, pick: str | None, role: str) -> Recording:
    """Open the recording that a metadata file describes."""
    document = parse_json(meta, read_small(meta, "SigMF metadata", _MAX_META_BYTES))
    about, captures = _checked(meta, document)
    datatype = about["core:datatype"]
    if type_named(datatype) != datatype:
        raise meta.error(f"has the core:datatype {quote(datatype)}, which SigMF does not define.")
    dtype, channels = stored_type(datatype), int(about.get("core:num_channels", 1))
    notes = []
    if "_" not in datatype and not datatype.endswith("8"):
        notes.append(f"{printable(meta.name)} states no byte order; little-endian was assumed.")
    if datatype[0] == "r" and channels == 1:
        raise meta.error(
            f"holds real samples ({datatype}), but a radar needs I and Q. If they alternate, set "
            "core:num_channels to 2."
        )
    data = _dataset(meta, about)
    if data.base_name != (about.get("core:dataset") or meta.base_name[: -len(META)] + DATA):
        notes.append(f"{printable(meta.name)} was taken to describe {printable(data.base_name)}.")
    stride = dtype.itemsize * channels
    firsts, headers = _segments(about, captures)
    payload = data.size - sum(headers) - int(about.get("core:trailing_bytes", 0))
    samples, spare = divmod(payload, stride)
    if spare or samples < firsts[-1]:
        raise data.error(
            f"is cut off: its {data.size} bytes do not fit the whole {datatype} samples and the "
            "segments that its metadata describes."
        )
    _check_hash(data, document["global"].get("core:sha512"))
    if _annotated_samples(document) - about.get("core:offset", 0) > samples:
        notes.append(f"{printable(data.name)} may be cut off: it ends before its last annotation.")

    gaps = _gaps(meta, captures, notes)
    # For each stretch: where it truly starts, how long it is, and its first byte.
    starts = [first + lost for first, lost in zip(firsts, accumulate(gaps), strict=True)]
    sizes = [last - first for first, last in zip(firsts, [*firsts[1:], samples], strict=True)]
    offsets = [
        skip + first * stride for first, skip in zip(firsts, accumulate(headers), strict=True)
    ]
    is_complex = datatype[0] == "c"

    def read(column: int, start: int, count: int) -> NDArray[Any]:
        values = np.zeros(count, complex if is_complex else float)
        with data.open() as file, np.errstate(invalid="ignore"):
            for at in range(bisect_right(starts, start) - 1, bisect_right(starts, start + count)):
                low, high = max(starts[at], start), min(starts[at] + sizes[at], start + count)
                if low < high:
                    file.seek(offsets[at] + (low - starts[at]) * stride + column * dtype.itemsize)
                    piece = joined(take_every(file.read, dtype, high - low, channels))
                    values[low - start : high - start] = piece if is_complex else centred(piece)
        return values

    stream = [interleaved_channels(samples + sum(gaps), channels, is_complex, read)]
    recording = pick_channel(meta, f"SigMF {datatype}", stream, pick, role, "")
    notes += antenna_notes(printable(meta.name), _own_field(document, "antennas"))
    subcarriers = _own_field(document, "subcarriers")
    return replace(
        recording,
        sample_rate_hz=about.get("core:sample_rate"),
        # Recorders write 0 for a frequency that they were not told.
        carriers=tuple(
            (first if index else 0, capture["core:frequency"])
            for index, (first, capture) in enumerate(zip(starts[1:], captures, strict=True))
            if capture.get("core:frequency")
        ),
        subcarriers=int(subcarriers) if subcarriers else None,
        cp_s=_own_field(document, "cp_s"),
        symbol_prefix=int(_own_field(document, "symbol_prefix") or 0),
        notes=(*recording.notes, *notes),
        lost=tuple(range(at - gap, at) for at, gap in zip(starts, gaps, strict=True) if gap),
    )


def _checked(meta: Source, document: Any) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Return the fields that we use, checked by SigMF's schema. A slip elsewhere does no harm."""
    from jsonschema import ValidationError
    from sigmf.validate import validate

    def only(section: Any, keys: tuple[str, ...]) -> Any:
        if not isinstance(section, dict):
            return section
        return {f"core:{key}": section[f"core:{key}"] for key in keys if f"core:{key}" in section}

    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise meta.error("is not SigMF metadata: it has no 'global' object.")
    about, captures = only(document["global"], _GLOBAL_KEYS), document.get("captures") or []
    if isinstance(captures, list):
        if len(captures) > _MAX_SEGMENTS:
            raise meta.error(f"has more than {_MAX_SEGMENTS} capture segments.")
        captures = [only(capture, _CAPTURE_KEYS) for capture in captures]
    try:
        used = {**about, "core:version": "1.0.0"}
        validate({"global": used, "captures": captures, "annotations": []})
    except ValidationError as error:
        place = "".join(f"{step}: " for step in list(error.absolute_path)[-1:])
        raise meta.error(f"is not valid SigMF: {place}{printable(error.message, 160)}.") from None
    for section in (about, *captures):
        for key, value in section.items():
            if value != value:  # The schema's bounds let NaN through.
                raise meta.error(f"is not valid SigMF: {key} is NaN.")
    extensions = document["global"].get("core:extensions")
    for extension in extensions if isinstance(extensions, list) else ():
        if isinstance(extension, dict) and extension.get("optional") is False:
            raise meta.error(
                f"can be read only with the SigMF extension {quote(extension.get('name'))}, "
                "which is not supported."
            )
    return about, captures


def _dataset_name(meta: Source, about: dict[str, Any]) -> str:
    """Return the file that the metadata names, or else the one that shares its name."""
    stem = meta.base_name[: -len(META)]
    if about.get("core:dataset") or meta.sibling(stem + DATA):
        return str(about.get("core:dataset") or stem + DATA)
    raw_files = [
        name
        for name in meta.neighbours()
        for base, _, extension in [name.rpartition(".")]
        if name == stem
        or (base == stem and (type_named(extension) or extension in _PLAIN_EXTENSIONS))
    ]
    return raw_files[0] if len(raw_files) == 1 else stem + DATA


def _dataset(meta: Source, about: dict[str, Any]) -> Source:
    name = _dataset_name(meta, about)
    data = None if re.search(r"[/\\]", name) else meta.sibling(name)
    if data is None:
        raise meta.error(f"needs its samples, {printable(name)}, beside it. Give both files.")
    return data


def _segments(about: dict[str, Any], captures: list[dict[str, Any]]) -> tuple[list[int], list[int]]:
    """Return the first sample of each stretch of the data, and the bytes to skip before it."""
    starts = [int(capture["core:sample_start"]) for capture in captures]
    offset = int(about.get("core:offset", 0))
    # Indices count from core:offset, though some writers count from the file's start.
    origin = offset if starts and starts[0] >= offset else 0
    headers = [int(capture.get("core:header_bytes", 0)) for capture in captures]
    return [0, *(start - origin for start in starts)], [0, *headers]


def _gaps(meta: Source, captures: list[dict[str, Any]], notes: list[str]) -> list[int]:
    """Return how many samples core:global_index says were dropped before each stretch."""
    gaps, ahead, backwards = [0], 0, []
    for index, capture in enumerate(captures):
        start, before = int(capture["core:sample_start"]), ahead
        if "core:global_index" in capture:
            ahead = int(capture["core:global_index"]) - start
        # The count may start anywhere, so only its later steps are gaps.
        step = ahead - before if index else 0
        gaps.append(max(step, 0))
        backwards += [start] * (step < 0)
    if backwards:
        notes.append(
            f"{printable(meta.name)}: core:global_index goes backwards at core:sample_start "
            f"{backwards[0]}. The samples were read as stored, but may not be continuous there."
        )
    return gaps


def _check_hash(data: Source, stated: object) -> None:
    if isinstance(stated, str) and stated and data.size <= MAX_CHECKED_BYTES:
        digest = hashlib.sha512()
        with data.open() as file:
            while block := file.read(2**20):
                digest.update(block)
        if digest.hexdigest() != stated.lower():
            raise data.error(
                "is cut off or changed: it does not match core:sha512 in its metadata. If you "
                "changed it on purpose, remove that field."
            )


def _annotated_samples(document: dict[str, Any]) -> int:
    annotations = document.get("annotations")
    spans = [
        (note.get("core:sample_start"), note.get("core:sample_count", 0))
        for note in (annotations if isinstance(annotations, list) else ())
        if isinstance(note, dict)
    ]
    return max((a + b for a, b in spans if isinstance(a, int) and isinstance(b, int)), default=0)


def _own_field(document: dict[str, Any], name: str) -> float | None:
    value = document["global"].get(f"{EXTENSION}:{name}")
    return value if isinstance(value, int | float) and 0 <= value < math.inf else None
