"""Recordings of complex samples, in the formats that radios, MATLAB and NumPy save."""

from dataclasses import replace
from pathlib import Path

from otfs_core.base.grid import Samples
from otfs_lab.files.source import Source, UnclearError, on_disk, printable, reading, split_pick
from otfs_lab.files.text import is_text
from otfs_lab.recordings.readers import (
    archives,
    csv_files,
    matlab4,
    matlab5,
    matlab73,
    numpy_files,
    raw,
    sigmf_files,
    wav,
)
from otfs_lab.recordings.readers.arrays import open_arrays
from otfs_lab.recordings.readers.recording import Recording

__all__ = ["Recording", "input_paths", "open_path", "open_recording"]

_ARCHIVES = (".npz", ".zip", ".sigmf", ".sigmf.gz", ".sigmf.xz", ".tar", ".tar.gz", ".tar.xz")
_PACKED = (b"PK\x03\x04", b"\x1f\x8b\x08", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")
_SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")


def open_path(text: str, role: str, sample_type: str | None = None, channels: int = 1) -> Recording:
    """Open FILE or FILE:NAME. A SigMF pair may also go by its name without an extension."""
    path, pick = split_pick(text, sigmf_files.META)
    return open_recording(on_disk(path), role, pick, sample_type, channels)


def input_paths(text: str) -> list[Path]:
    """Return the files that FILE or FILE:NAME may stand for, which an export must not replace."""
    path = split_pick(text, sigmf_files.META)[0]
    stems = (str(path), str(path).removesuffix(path.suffix))
    pair = (sigmf_files.META, sigmf_files.DATA)
    return [path, *(Path(stem + extension) for stem in stems for extension in pair)]


def open_recording(
    source: Source,
    role: str,
    pick: str | None = None,
    sample_type: str | None = None,
    channels: int = 1,
) -> Recording:
    """Open a file as "tx" or "rx", keeping none of its samples in memory.

    `pick` names a variable, a column, a channel, an archive's recording, or a raw file's sample
    type. `sample_type` and `channels` describe a raw file; other formats state their own.
    """
    if source.size == 0:
        raise source.error("is empty, or is not a regular file.")
    try:
        with reading(source, "a recording"):
            sample_type = sample_type and raw.check_type(sample_type)
            recording = _open(source, role, pick, sample_type, channels)
    except UnclearError as error:
        error.file = source.base_name  # The user can name this file, but not one inside it.
        raise

    def read(start: int, count: int) -> Samples:
        with reading(source, recording.kind):
            samples = recording.read(start, count)
            if samples.size != count:
                raise EOFError("it has fewer samples than it states")
        return samples

    choices = tuple(dict.fromkeys(recording.choices))
    return replace(recording, name=printable(recording.name), read=read, choices=choices)


def _open(
    source: Source, role: str, pick: str | None, sample_type: str | None, channels: int
) -> Recording:
    """Go by what a file says it is, and by its name only where it has no mark of its own."""
    head, suffix = source.head(520), source.suffix
    if head.startswith(numpy_files.MAGIC):
        variable = numpy_files.npy_variable(source, "array")
        if variable is None:
            raise source.error(f"does not hold numbers: it is text, or {numpy_files.PICKLED}")
        return open_arrays(source, "NumPy .npy", [variable], pick, role)
    if matlab73.MAGIC in (head[:8], head[512:]):
        kind = "MATLAB v7.3" if head.startswith(b"MATLAB") else "HDF5"
        return open_arrays(source, kind, matlab73.matlab73_variables(source), pick, role)
    if (order := matlab5.byte_order(head)) and (suffix == ".mat" or head.startswith(b"MATLAB")):
        return open_arrays(
            source, "MATLAB v5", matlab5.matlab5_variables(source, order), pick, role
        )
    if source.name.lower().endswith(_ARCHIVES):
        members = archives.members(source)
        if not any(path.endswith(".npy") for path in members):
            return sigmf_files.open_archived(source, members, pick, role)
        variables = numpy_files.npz_variables(members)
        if not variables:
            raise source.error(f"does not hold numbers: it is text, or {numpy_files.PICKLED}")
        return open_arrays(source, "NumPy .npz", variables, pick, role)
    if suffix == ".mat":
        return open_arrays(source, "MATLAB v4", matlab4.matlab4_variables(source), pick, role)
    if suffix == ".npy":
        raise source.error("is not a NumPy array file: it is damaged, or was not made by np.save.")
    if suffix == sigmf_files.META:
        return sigmf_files.open_sigmf(source, pick, role)
    picked_type, channel = raw.split_type(pick)
    stated_type = picked_type or sample_type
    if suffix == sigmf_files.DATA:
        meta_name = source.base_name[: -len(suffix)] + sigmf_files.META
        if meta := source.sibling(meta_name):
            return sigmf_files.open_sigmf(meta, channel, role)
    if meta := sigmf_files.metadata_for(source):
        recording = sigmf_files.open_sigmf(meta, channel, role)
        note = (
            f"{printable(source.name)} was read as {recording.kind}, as "
            f"{printable(meta.base_name)} beside it says."
        )
        return replace(recording, notes=(note, *recording.notes))
    if wav.is_wav(head):
        return wav.open_wav(source, pick, role)
    if suffix in _SPREADSHEETS:
        raise source.error("is a spreadsheet. Save its columns of I and Q as CSV.")
    is_raw = stated_type or raw.type_named(suffix[1:])
    if (suffix in csv_files.EXTENSIONS and not picked_type) or (not is_raw and is_text(head)):
        return csv_files.open_csv(source, pick, role)
    if not is_raw:
        _refuse_other_formats(source, head)
    return raw.open_raw(source, pick, role, sample_type, channels)


def _refuse_other_formats(source: Source, head: bytes) -> None:
    """Refuse what must not be offered as raw samples, since any bytes can be read as those."""
    if source.suffix == sigmf_files.DATA:
        meta_name = source.base_name[: -len(source.suffix)] + sigmf_files.META
        raise source.error(f"needs {printable(meta_name)} beside it. Give both files.")
    if source.suffix == ".wav":
        raise source.error("has no RIFF or RF64 header: it is damaged, or is not a WAV file.")
    if head.startswith(_PACKED):
        raise source.error("is compressed. Unpack it first.")
