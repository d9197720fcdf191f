"""Recordings of complex samples, in the formats that radios, MATLAB and NumPy save."""

from dataclasses import replace
from pathlib import Path

from otfs_core.base.grid import Samples
from otfs_core.errors import quote
from otfs_lab.files.source import Source, exists, on_disk, printable, reading, split_pick
from otfs_lab.recordings.readers import archives, matlab5, matlab73, numpy_files, raw, sigmf_files
from otfs_lab.recordings.readers.recording import Recording
from otfs_lab.recordings.readers.variables import choose

__all__ = ["Recording", "input_paths", "open_path", "open_recording"]

_ARCHIVES = (".npz", ".zip", ".sigmf", ".sigmf.gz", ".sigmf.xz", ".tar", ".tar.gz", ".tar.xz")


def open_path(text: str, role: str, sample_type: str | None = None) -> Recording:
    """Open FILE or FILE:NAME. A SigMF pair may also go by its name without an extension."""
    path, pick = split_pick(text)
    if not exists(path) and exists(Path(text + sigmf_files.META)):
        path = Path(text + sigmf_files.META)
    return open_recording(on_disk(path), role, pick, sample_type)


def input_paths(text: str) -> list[Path]:
    """Return the files that FILE or FILE:NAME may stand for, which an export must not replace."""
    path = split_pick(text)[0]
    pair = (sigmf_files.META, sigmf_files.DATA)
    stem = str(path.with_suffix("")) if path.suffix in pair else str(path)
    return [path, *(Path(stem + extension) for extension in pair)]


def open_recording(
    source: Source, role: str, pick: str | None = None, sample_type: str | None = None
) -> Recording:
    """Open a file as "tx" or "rx", reading no more than its headers.

    `pick` names a variable, an archive's recording, a channel, or a raw file's sample type.
    """
    if source.size == 0:
        raise source.error("is empty, or is not a regular file.")
    with reading(source, "a recording"):
        recording = _open(source, role, pick, sample_type and raw.check_type(sample_type))

    def read(start: int, count: int) -> Samples:
        with reading(source, recording.kind):
            samples = recording.read(start, count)
            if samples.size != count:
                raise EOFError("it has fewer samples than it states")
        return samples

    return replace(recording, name=printable(recording.name), read=read)


def _open(source: Source, role: str, pick: str | None, sample_type: str | None) -> Recording:
    """Go by what a file says it is, and by its name only where it has no mark of its own."""
    head, suffix = source.head(520), source.suffix
    if head.startswith(numpy_files.MAGIC):
        variable = numpy_files.npy_variable(source, "array")
        if variable is None:
            raise source.error(f"does not hold numbers: it is text, or {numpy_files.PICKLED}")
        return choose(source, "NumPy .npy", [variable], pick, role)
    if matlab73.MAGIC in (head[:8], head[512:]):
        kind = "MATLAB v7.3" if head.startswith(b"MATLAB") else "HDF5"
        return choose(source, kind, matlab73.matlab73_variables(source), pick, role)
    if (order := matlab5.byte_order(head)) and (suffix == ".mat" or head.startswith(b"MATLAB")):
        return choose(source, "MATLAB v5", matlab5.matlab5_variables(source, order), pick, role)
    if source.name.lower().endswith(_ARCHIVES):
        members = archives.members(source)
        if not any(path.endswith(".npy") for path in members):
            return sigmf_files.open_archived(source, members, pick, role)
        variables = numpy_files.npz_variables(members)
        if not variables:
            raise source.error(f"does not hold numbers: it is text, or {numpy_files.PICKLED}")
        return choose(source, "NumPy .npz", variables, pick, role)
    if suffix == sigmf_files.META:
        return sigmf_files.open_sigmf(source, pick)
    if suffix == sigmf_files.DATA:
        meta_name = source.base_name[: -len(suffix)] + sigmf_files.META
        if meta := source.sibling(meta_name):
            return sigmf_files.open_sigmf(meta, pick)
        if not (pick or sample_type):
            raise source.error(f"needs {printable(meta_name)} beside it. Give both files.")
    return _open_raw(source, head, raw.check_type(pick) if pick else sample_type)


def _open_raw(source: Source, head: bytes, stated_type: str | None) -> Recording:
    suffix = source.suffix
    if suffix == ".mat":
        raise source.error(
            "is not a MATLAB v5 or v7.3 file: it is cut off, or is Octave's text or MATLAB's v4 "
            "format. Save it with save('-v7', …)."
        )
    if suffix == ".npy":
        raise source.error("is not a NumPy array file: it is damaged, or was not made by np.save.")
    if head.startswith((b"RIFF", b"RF64")) and head[8:12] == b"WAVE":
        raise source.error("is a WAV file. Convert it to SigMF first, with sigmf_convert.")
    sample_type = stated_type or raw.type_named(suffix[1:])
    if sample_type is None:
        raise source.unclear(
            f"has the extension {quote(suffix)}, which names no format. Use SigMF, .mat, .npy or "
            f".npz, or for raw I/Q state the sample type ({', '.join(raw.COMMON_TYPES)})",
            raw.COMMON_TYPES,
        )
    return raw.open_raw(source, sample_type)
