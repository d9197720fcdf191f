"""WAV and RF64 files with I on the left and Q on the right, as SDR programs record them.

The chunks are read here. Python's `wave` knows neither floats nor RF64, SciPy loads the whole of
a 24-bit or uploaded file, and neither gives the chunk that holds the centre frequency.
"""

import re
import struct
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_lab.files.source import Source, printable
from otfs_lab.recordings.readers.channels import pick_channel
from otfs_lab.recordings.readers.recording import Recording
from otfs_lab.recordings.readers.variables import interleaved_channels, read_at

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# By format and bytes per value. Only 8-bit values are unsigned.
_STORED_TYPES = {
    (_PCM, 1): "u1",
    (_PCM, 2): "<i2",
    (_PCM, 3): "V3",
    (_PCM, 4): "<i4",
    (_FLOAT, 4): "<f4",
    (_FLOAT, 8): "<f8",
}
_MOST_CHUNKS = 200
_LONGEST_CHUNK = 2**16
_UNKNOWN_SIZE = 2**32 - 1
# As in SDRSharp_20240101_120000Z_433920000Hz_IQ.wav. In other names, Hz may mean a bandwidth.
_NAMED_CARRIER = re.compile(r"(?:SDRSharp|HDSDR|SDRuno|baseband)_(?:.*_)?(\d{1,12})(k?)Hz")


def is_wav(head: bytes) -> bool:
    """Say whether these bytes start a WAV file."""
    return head.startswith((b"RIFF", b"RF64", b"BW64")) and head[8:12] == b"WAVE"


def open_wav(source: Source, pick: str | None, role: str) -> Recording:
    """Open a WAV file. Each two of its channels are an I and a Q."""
    chunks, data, notes = _chunks(source)
    form = chunks.get(b"fmt ", b"")
    if len(form) < 16 or data is None:
        raise source.error("is cut off or damaged: its WAV format or its data is missing.")
    code, channels, rate_hz, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", form)
    if code == _EXTENSIBLE:
        (code,) = struct.unpack_from("<H", form, 24)
    size = -(-bits // 8)
    if (code, size) not in _STORED_TYPES:
        raise source.error(
            f"holds compressed or unusual audio (WAV format {code}, {bits} bits). Record the "
            "baseband I/Q as PCM or float."
        )
    if channels == 0 or frame_bytes != channels * size:
        raise source.error("is damaged: its header's channels and sample sizes do not agree.")
    dtype = np.dtype(_STORED_TYPES[code, size])

    def read(column: int, start: int, count: int) -> NDArray[Any]:
        values = read_at(source, data.start, dtype, start * channels + column, count, channels)
        return _from_24_bits(values) if size == 3 else values

    stream = [interleaved_channels(len(data) // frame_bytes, channels, False, read)]
    kind = f"WAV {8 * size}-bit{' float' * (code == _FLOAT)}"
    if_mono = "Record the baseband I/Q, which has two channels, and not the audio."
    recording = pick_channel(source, kind, stream, pick, role, if_mono)
    carrier_hz = _carrier_hz(source, chunks.get(b"auxi", b""), notes)
    return replace(
        recording,
        sample_rate_hz=rate_hz or None,
        carriers=((0, carrier_hz),) if carrier_hz else (),
        notes=(*recording.notes, *notes),
    )


def _chunks(source: Source) -> tuple[dict[bytes, bytes], range | None, list[str]]:
    """Return the start of each small chunk, the bytes that hold the samples, and any notes."""
    chunks: dict[bytes, bytes] = {}
    offset, data, notes = 12, None, []
    for _ in range(_MOST_CHUNKS):
        if offset + 8 > source.size:
            break
        name, size = struct.unpack("<4sI", source.read(offset, 8))
        offset += 8
        left = source.size - offset
        if name == b"data" and data is None:
            if size == _UNKNOWN_SIZE and b"ds64" in chunks:
                (size,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)
            elif 0 < size < left:
                size += (left - size) // 2**32 * 2**32  # Past 4 GiB, a plain WAV's size wraps.
            if not 0 < size <= left:
                size = left
                notes.append(
                    f"{printable(source.name)} is cut off or was not closed: its header gives "
                    "another length. It was read to its end."
                )
            data = range(offset, offset + size)
        elif name in {b"fmt ", b"ds64", b"auxi"}:
            chunks.setdefault(name, source.read(offset, min(size, left, _LONGEST_CHUNK)))
        offset += size + size % 2
    return chunks, data, notes


def _from_24_bits(values: NDArray[Any]) -> NDArray[Any]:
    padded = np.zeros((values.size, 4), np.uint8)
    padded[:, 1:] = values.view(np.uint8).reshape(-1, 3)
    return padded.view("<i4")[:, 0] >> 8


def _carrier_hz(source: Source, auxi: bytes, notes: list[str]) -> int:
    """Return the centre frequency in the auxi chunk or else in the file's name, or 0."""
    text = auxi.replace(b"\0", b"")
    if text.lstrip(b"\xff\xfe").startswith(b"<"):  # SDR Console writes XML.
        found = re.search(rb'RadioCenterFreq="(\d{1,12})', text)
        stated_hz = int(found[1]) if found else 0
    else:
        stated_hz = int.from_bytes(auxi[32:36], "little")  # It follows two times of 16 bytes.
    name = _NAMED_CARRIER.match(source.base_name)
    named_hz = int(name[1]) * (1000 if name[2] else 1) if name else 0
    # The chunk's 32 bits wrap round at 4.29 GHz.
    wrapped = named_hz >= 2**32 > stated_hz
    if named_hz and (wrapped or not stated_hz):
        notes.append(f"{printable(source.name)}: its name gives the carrier as {named_hz} Hz.")
        return named_hz
    if stated_hz and not text.startswith((b"<", b"\xff\xfe<")):
        notes.append(
            f"{printable(source.name)}: its header gives the carrier as {stated_hz} Hz. A WAV "
            "header cannot hold one above 4.29 GHz."
        )
    return stated_hz
