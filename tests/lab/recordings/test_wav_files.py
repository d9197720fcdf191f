import io
import struct

import numpy as np
import pytest
from scipy.io import wavfile

from otfs_lab.recordings.readers import open_path
from tests.lab.making import interleaved, wav, written
from tests.lab.recordings.test_recording_formats import WRITERS, X, columns, everything, opened

DATA = interleaved(X, "<i2")


@pytest.mark.parametrize("name", ["wav-16-plain", "wav-24-extensible", "wav-float-plain"])
def test_scipy_reads_the_same_values_up_to_scale(name):
    files = WRITERS[name](X)
    rate, theirs = wavfile.read(io.BytesIO(files["a.wav"]))
    ours = columns(everything(opened(files)))
    assert np.allclose(ours / ours.max(), theirs / theirs.max())
    assert opened(files).sample_rate_hz == rate


def test_a_file_that_scipy_wrote_opens_and_its_sides_can_be_exchanged():
    files = {"a.wav": written(wavfile.write, 48000, columns(X).astype("f4"))}
    assert np.array_equal(everything(opened(files)), X)
    assert opened(files).notes == ("a.wav: channel 0 was read as I, and channel 1 as Q.",)
    assert np.array_equal(everything(opened(files, "1+0")), 1j * X.conj())


def auxi(hz):
    return (
        struct.pack("<8H", 2024, 1, 1, 1, 0, 0, 0, 0) * 2
        + struct.pack("<I", hz % 2**32)
        + bytes(128)
    )


@pytest.mark.parametrize(
    ("name", "chunk", "carriers"),
    [
        ("a.wav", auxi(2_400_000_000), [2.4e9]),
        ("a.wav", '<?xml?><Definition RadioCenterFreq="5800000000"/>'.encode("utf-16"), [5.8e9]),
        ("SDRSharp_20240101_120000Z_433920000Hz_IQ.wav", None, [433.92e6]),
        ("HDSDR_20240101_120000Z_7100kHz_RF.wav", auxi(7_100_250), [7_100_250]),
        ("HDSDR_20240101_120000Z_5800000kHz_RF.wav", auxi(5_800_000_000), [5.8e9]),
        ("baseband_98500000Hz_12-00-00_01-01-2024.wav", None, [98.5e6]),
        ("tone_1000Hz.wav", auxi(0), []),
    ],
    ids=range(7),
)
def test_the_carrier_comes_from_the_header_or_a_recorders_file_name(name, chunk, carriers):
    assert opened({name: wav(DATA, auxi=chunk)}).carriers_hz(0, 1) == carriers


@pytest.mark.parametrize("stated", [0, 2**32 - 1, 5000])
def test_a_file_that_was_not_closed_is_read_to_its_end_with_a_note(stated):
    recording = opened({"a.wav": wav(DATA + b"\1\2", data_size=stated)})
    assert np.array_equal(everything(recording), X)
    assert "was not closed" in recording.notes[-1]


def test_a_plain_file_past_4_gib_is_read_to_its_end(tmp_path):
    with (tmp_path / "a.wav").open("wb") as file:
        file.write(wav(b"", data_size=len(DATA)))
        file.seek(2**32, io.SEEK_CUR)  # A hole, which takes no room on disk.
        file.write(DATA)
    recording = open_path(str(tmp_path / "a.wav"), "rx")
    assert recording.samples == 2**30 + X.size
    assert np.array_equal(recording.read(2**30, X.size), X)
    (tmp_path / "a.wav").unlink()
