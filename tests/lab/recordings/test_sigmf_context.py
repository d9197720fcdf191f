"""What SigMF metadata says about a file of samples: that it belongs to it, and what is missing."""

import numpy as np
import pytest

from otfs_core import InputError
from otfs_lab.recordings.readers import open_path
from tests.lab.making import echo, interleaved, lab, noise, sigmf_meta
from tests.lab.recordings.test_recording_formats import X, everything, opened, pair


def with_gaps(x, gaps, origin=0, datatype="cf32_le", dtype="<f4", **about):
    captures, dropped = [{"sample_start": 0, "global_index": origin, "frequency": 1e9}], 0
    for gap in gaps:
        dropped += len(gap)
        captures.append({"sample_start": gap.stop - dropped, "global_index": origin + gap.stop})
    kept = np.delete(x, [at for gap in gaps for at in gap])
    return pair(interleaved(kept, dtype), datatype=datatype, captures=captures, **about)


def save(folder, files):
    for name, data in files.items():
        (folder / name).write_bytes(data)


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"origin": 10**12, "datatype": "cu8", "dtype": "u1"},
        {"datatype": "ru8", "dtype": "u1", "num_channels": 2},
    ],
)
def test_samples_keep_their_true_places_around_gaps(how):
    gaps = (range(3, 4), range(10, 25), range(26, 30))
    recording, expected = opened(with_gaps(X, gaps, **how)), X.copy()
    expected[[at for gap in gaps for at in gap]] = 0
    assert (recording.lost, recording.samples) == (gaps, X.size)
    for start in range(0, 34, 3):
        assert np.array_equal(recording.read(start, 7), expected[start : start + 7])
    assert recording.lost_within(20, 8) == [range(20, 25), range(26, 28)]


def test_a_carrier_after_a_gap_starts_at_its_true_place_and_a_long_gap_takes_no_memory():
    captures = [
        {"sample_start": 0, "frequency": 1e9},
        {"sample_start": 10, "global_index": 10**13, "frequency": 2e9},
        {"sample_start": 20},
    ]
    recording = opened(pair(interleaved(X, "<f4"), captures=captures))
    assert recording.lost == (range(10, 10**13),)
    assert recording.carriers == ((0, 1e9), (10**13, 2e9))
    assert np.array_equal(recording.read(10**13, 30), X[10:])
    assert recording.notes == ()


def test_a_count_that_goes_backwards_is_named_and_moves_nothing():
    captures = [{"sample_start": at, "global_index": 0} for at in (0, 10)]
    recording = opened(pair(interleaved(X, "<f4"), captures=captures))
    assert np.array_equal(everything(recording), X)
    assert "goes backwards" in recording.notes[0]


@pytest.mark.parametrize(
    ("gap", "flags", "warned"),
    [
        (range(1100, 1107), ["--rx-skip", 700], True),
        (range(1100, 1107), ["--find-start"], True),
        (range(100, 700), ["--rx-skip", 700], False),
        (range(100, 600), ["--find-start"], False),
        (range(1724, 1730), ["--rx-skip", 700], False),
    ],
)
def test_lost_samples_are_reported_only_if_they_touch_the_frame(tmp_path, gap, flags, warned):
    tx = noise(1024, 1)
    rx = np.r_[np.zeros(700), 3 * tx + echo(tx, 20, 3), np.zeros(300)] + noise(2024)
    save(tmp_path, with_gaps(rx, [gap], sample_rate=1e6) | {"tx.cf32": interleaved(tx, "<f4")})
    result = lab(
        "process", "--tx", tmp_path / "tx.cf32", "--rx", tmp_path / "a", "--json", *flags
    ).json
    ranges = [each["range_m"] / 149.9 for each in result["detections"]["glrt"][:2]]
    assert ranges == pytest.approx([0, 20], abs=0.2)
    said = [text for text in result["warnings"] if " lost " in text]
    assert ["7 samples" in text and "sample 1100" in text for text in said] == [True] * warned


@pytest.mark.parametrize(
    ("data_name", "meta_name", "about"),
    [
        ("a.cf32", "a.sigmf-meta", {"dataset": "a.cf32"}),
        ("a.dat", "a.dat.sigmf-meta", {}),
        ("a.iq", "a.sigmf-meta", {}),
        ("a.bin", "monday.sigmf-meta", {"dataset": "a.bin"}),
    ],
)
def test_a_raw_file_is_read_as_the_metadata_beside_it_says(tmp_path, data_name, meta_name, about):
    meta = sigmf_meta("ci16_be", [{"sample_start": 0, "header_bytes": 8}], sample_rate=5e6, **about)
    files = {data_name: b"a header" + interleaved(X, ">i2"), meta_name: meta}
    save(tmp_path, files | {"damaged.sigmf-meta": b'{"core:dataset'})
    named = open_path(str(tmp_path / data_name), "rx")
    for recording in (named, opened(files), open_path(str(tmp_path / meta_name), "rx")):
        assert np.array_equal(everything(recording), X)
        assert recording.sample_rate_hz == 5e6
    assert meta_name in named.notes[0]


@pytest.mark.parametrize("about", [{}, {"dataset": "b.dat"}])
def test_the_metadata_of_other_samples_is_not_used(about):
    files = {"a.cf32": interleaved(X, "<f4"), **pair(bytes(8), datatype="ci8", **about)}
    assert np.array_equal(everything(opened(files)), X)


def test_damaged_metadata_of_a_raw_file_is_not_passed_over():
    with pytest.raises(InputError, match=r"a\.sigmf-meta is not valid JSON"):
        opened({"a.cf32": interleaved(X, "<f4"), "a.sigmf-meta": sigmf_meta()[:-5]})
