"""SigMF recordings: a .sigmf-meta beside its data, on their own or in an archive.

The sigmf package checks the metadata and names the sample type. The samples are read here, as the
package inflates a whole archive into memory and does not skip a later segment's header.
"""

import hashlib
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from otfs_core.base.grid import Samples
from otfs_core.errors import quote
from otfs_lab.files.sigmf_names import DATA, EXTENSION, META
from otfs_lab.files.source import MAX_CHECKED_BYTES, Source, listed, printable, read_small
from otfs_lab.files.text import parse_json
from otfs_lab.recordings.readers.raw import REAL_SAMPLES, type_named
from otfs_lab.recordings.readers.recording import Recording, for_role, from_parts

_MAX_META_BYTES = 2**23
_MAX_SEGMENTS = 20_000
_GLOBAL_KEYS = ("datatype", "sample_rate", "num_channels", "offset", "trailing_bytes", "dataset")
_CAPTURE_KEYS = ("sample_start", "header_bytes", "frequency")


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
        return open_sigmf(next(iter(metas.values())), None if pick in metas else pick)
    names = for_role(list(metas), role) if pick is None else [pick]
    if len(names) != 1 or names[0] not in metas:
        problem = f"holds the recordings {listed(list(metas))}. Say which is {role}"
        raise source.unclear(problem, list(metas))
    return replace(open_sigmf(metas[names[0]], None), picked=names[0], choices=tuple(metas))


def open_sigmf(meta: Source, channel_name: str | None) -> Recording:
    """Open the recording that a metadata file describes. FILE:0, FILE:1 … pick a channel."""
    from sigmf.sigmffile import dtype_info

    document = parse_json(meta, read_small(meta, "SigMF metadata", _MAX_META_BYTES))
    about, captures = _checked(meta, document)
    datatype = about["core:datatype"]
    if type_named(datatype) != datatype:
        raise meta.error(f"has the core:datatype {quote(datatype)}, which SigMF does not define.")
    if datatype.startswith("r"):
        raise meta.error(f"holds real samples ({datatype}). {REAL_SAMPLES}")
    part = dtype_info(datatype)["component_dtype"]
    notes = []
    if "_" not in datatype and part.itemsize > 1:
        part = part.newbyteorder("<")
        notes.append(f"{printable(meta.name)} states no byte order; little-endian was assumed.")

    channels = int(about.get("core:num_channels", 1))
    choices = tuple(map(str, range(min(channels, 64))))
    if (channel_name or "0") not in choices or (channels > 1 and channel_name is None):
        problem = f"has {channels} channel{'s' * (channels > 1)}, counted from 0. Pick one"
        raise meta.unclear(problem, choices)
    data = _dataset(meta, about)
    stride = 2 * part.itemsize * channels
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

    def read(start: int, count: int) -> Samples:
        pieces, skipped, step = [np.empty((0, 2), part)], 0, max(1, 2**24 // stride)
        with data.open() as file:
            for first, last, header in zip(firsts, [*firsts[1:], samples], headers, strict=True):
                skipped += header
                stop = min(last, start + count)
                for at in range(max(first, start), stop, step):
                    file.seek(skipped + at * stride)
                    size = min(step, stop - at)
                    block = np.frombuffer(file.read(size * stride), part).reshape(size, channels, 2)
                    pieces.append(block[:, int(channel_name or 0)].copy())
        pairs = np.concatenate(pieces)
        return from_parts(pairs[:, 0], pairs[:, 1])

    subcarriers = _own_field(document, "subcarriers")
    return Recording(
        meta.name,
        f"SigMF {datatype}",
        samples,
        read,
        sample_rate_hz=about.get("core:sample_rate"),
        # Recorders write 0 for a frequency that they were not told.
        carriers=tuple(
            (first if index else 0, capture["core:frequency"])
            for index, (first, capture) in enumerate(zip(firsts[1:], captures, strict=True))
            if capture.get("core:frequency")
        ),
        subcarriers=int(subcarriers) if subcarriers else None,
        cp_s=_own_field(document, "cp_s"),
        picked=channel_name,
        choices=choices if channels > 1 else (),
        notes=tuple(notes),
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


def _dataset(meta: Source, about: dict[str, Any]) -> Source:
    name = about.get("core:dataset") or meta.base_name[: -len(META)] + DATA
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
