import hashlib
import io
import json
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
from hypothesis import given, settings
from hypothesis import strategies as st

from otfs_core import InputError
from otfs_lab.files.source import in_memory
from otfs_lab.recordings.readers import open_path, open_recording
from tests.lab.making import (
    cell,
    csv_text,
    interleaved,
    mat4,
    mat5,
    mat5_by_hand,
    mat73,
    noise,
    sigmf_meta,
    wav,
    written,
)

# Whole numbers, so that every sample type holds them exactly.
X = (20 * noise(40)).round()
SIGMF_TYPES = {
    f"c{kind}{bits}{end}": f"{order}{kind}{bits // 8}"
    for kind, widths in (("f", (32, 64)), ("i", (8, 16, 32)), ("u", (8, 16, 32)))
    for bits in widths
    for end, order in ((("", "|"),) if bits == 8 else (("_le", "<"), ("_be", ">")))
}
RAW_TYPES = {".cs16": "<i2", ".cs8": "i1", ".cu8": "u1", ".cf64": "<f8"}
RAW_TYPES |= dict.fromkeys((".cf32", ".fc32", ".cfile", ".iq", ".sc", ".CF32"), "<f4")


def opened(files, pick=None, role="rx", **keywords):
    name = next(iter(files))
    return open_recording(in_memory(name, files[name], files, **keywords), role, pick)


def everything(recording):
    return recording.read(0, recording.samples)


def pair(data, **about):
    return {"a.sigmf-meta": sigmf_meta(**about), "a.sigmf-data": data}


def tarred(files, mode="w"):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode=mode) as archive:
        for name, data in files.items():
            info = tarfile.TarInfo(f"a/{name}")
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return file.getvalue()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def columns(x):
    return np.column_stack([x.real, x.imag])


LAYOUTS = {
    "row": lambda x: x[None],
    "column": lambda x: x[:, None].astype(np.complex64),
    "iq-columns": columns,
    "iq-rows": lambda x: np.ascontiguousarray(columns(x).T),
    "iq-fortran": lambda x: np.asfortranarray(columns(x).astype(">i2")),
    "iq-unsigned": lambda x: (columns(x) + 128).astype("u1"),
}
CONTAINERS = {
    "npy": lambda a: {"a.npy": written(np.save, a)},
    "npz": lambda a: {"a.npz": written(np.savez_compressed, x=a, label="text")},
    "v6": lambda a: {"a.mat": mat5(False, label="text", x=a)},
    "v7": lambda a: {"a.mat": mat5(s={"cell": [[1], "a"], "in": {"x": a}, "on": True})},
    "v73": lambda a: {"a.mat": mat73(x=a)},
    "v7-cell": lambda a: {"a.mat": mat5(c=cell("text", cell(3.0, a)))},
    "v73-cell": lambda a: {"a.mat": mat73(c=cell(3.0, cell(a)))},
}
WAV_TYPES = {
    "8": lambda x: (interleaved(x, "u1"), 8),
    "16": lambda x: (interleaved(x, "<i2"), 16),
    "24": lambda x: (
        np.frombuffer(interleaved(x, "<i4"), "u1").reshape(-1, 4)[:, :3].tobytes(),
        24,
    ),
    "32": lambda x: (interleaved(x, "<i4"), 32),
    "float": lambda x: (interleaved(x, "<f4"), 32, 3),
    "double": lambda x: (interleaved(x, "<f8"), 64, 3),
}
WRITERS = {
    **{
        f"{container}-{layout}": lambda x, c=container, s=layout: CONTAINERS[c](LAYOUTS[s](x))
        for container in CONTAINERS
        for layout in LAYOUTS
    },
    **{e: lambda x, e=e: {f"a{e}": interleaved(x, RAW_TYPES[e])} for e in RAW_TYPES},
    **{t: lambda x, t=t: pair(interleaved(x, SIGMF_TYPES[t]), datatype=t) for t in SIGMF_TYPES},
    **{
        f"wav-{name}-{form}": lambda x, n=name, f=form: {"a.wav": wav(*WAV_TYPES[n](x), form=f)}
        for name in WAV_TYPES
        for form in ("plain", "extensible", "rf64")
    },
    "sigmf-real": lambda x: pair(interleaved(x, ">i2"), datatype="ri16_be", num_channels=2),
    "sigmf-unsigned": lambda x: pair(interleaved(x, "u1"), datatype="ru8", num_channels=2),
    "csv": lambda x: {"a.csv": csv_text(x).encode()},
    "v4-row": lambda x: {"a.mat": mat4(label="text", x=x)},
    "v4-iq-columns": lambda x: {"a.mat": mat4(x=columns(x).astype("i2"))},
    "v4-big-endian": lambda x: {
        "a.mat": np.array([1010, x.size, 1, 1, 2], ">i4").tobytes()
        + b"x\0"
        + columns(x).T.astype(">f4").tobytes()
    },
    "v4-i-and-q": lambda x: {"a.mat": mat4(Q=x.imag, I=x.real)},
    "v7-i-and-q": lambda x: {"a.mat": mat5(s={"rxRe": x.real, "rxIm": x.imag[:, None]})},
    "v73-i-and-q": lambda x: {"a.mat": mat73(idata=x.real, qdata=x.imag, t=np.arange(x.size))},
    "npz-i-and-q": lambda x: {"a.npz": written(np.savez, real=x.real, imag=x.imag, sync=x[:2])},
    "tar": lambda x: {"a.sigmf": tarred(pair(interleaved(x, "<f4")))},
    "gz": lambda x: {"a.sigmf.gz": tarred(pair(interleaved(x, "<f4")), "w:gz")},
    "xz": lambda x: {"a.sigmf.xz": tarred(pair(interleaved(x, "<f4")), "w:xz")},
    "zip": lambda x: {"a.sigmf.zip": zipped(pair(interleaved(x, "<f4")))},
    "big-endian": lambda x: {"a.mat": mat5_by_hand(">", (1, x.size), (x.real, x.imag))},
    "doubles-as-bytes": lambda x: {
        "a.mat": mat5_by_hand("<", (x.size, 1), (x.real, x.imag), (1, "i1"), compress=True)
    },
}


@pytest.mark.parametrize("name", WRITERS)
@settings(derandomize=True, database=None, deadline=None, max_examples=5)
@given(st.integers(3, 300), st.integers(0, 99), st.data())
def test_any_window_of_any_format_reads_back_exactly(name, size, seed, data):
    samples = (20 * noise(size, seed)).round()
    recording = opened(WRITERS[name](samples))
    start = data.draw(st.integers(0, size - 1))
    count = data.draw(st.integers(1, size - start))
    assert recording.samples == size
    assert np.array_equal(everything(recording), samples)
    assert np.array_equal(recording.read(start, count), samples[start : start + count])


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_le", "cu8", "cu16_le"])
def test_sigmf_agrees_with_the_reference_package_up_to_scale(tmp_path, datatype):
    for name, data in WRITERS[datatype](X).items():
        (tmp_path / name).write_bytes(data)
    reference = sigmf.sigmffile.fromfile(tmp_path / "a")
    reference.archive(str(tmp_path / "b.sigmf"))
    theirs = reference.read_samples()
    for name in ("a", "a.sigmf-meta", "a.sigmf-data", "b.sigmf"):
        ours = everything(open_path(str(tmp_path / name), "rx"))
        assert np.allclose(ours / abs(ours).max(), theirs / abs(theirs).max(), atol=1e-6)


@pytest.mark.parametrize("offset", [0, 5000])
def test_sigmf_skips_each_segments_header_and_the_trailer(offset):
    data = b"HEAD" + interleaved(X[:15], "i1") + b"hdr" + interleaved(X[15:], "i1") + b"tail!"
    captures = [
        {"sample_start": offset, "header_bytes": 4, "frequency": 1e9},
        {"sample_start": offset + 15, "header_bytes": 3, "frequency": 2e9},
    ]
    meta = sigmf_meta("ci8", captures, dataset="x.dat", trailing_bytes=5, offset=offset)
    recording = opened({"a.sigmf-meta": meta, "x.dat": data})
    assert np.array_equal(everything(recording), X)
    assert np.array_equal(recording.read(20, 5), X[20:25])
    assert [recording.carriers_hz(*window) for window in ((0, 15), (15, 5), (14, 2))] == [
        [1e9],
        [2e9],
        [1e9, 2e9],
    ]


def test_sigmf_channels_are_interleaved_and_must_be_picked():
    files = pair(interleaved(np.column_stack([X, -X]).ravel(), "<f4"), num_channels=2)
    assert np.array_equal(everything(opened(files, "1")), -X)
    with pytest.raises(InputError, match=r"2 channels.*a\.sigmf-meta:0"):
        opened(files)


def test_the_longest_complex_variable_is_taken_and_named():
    files = {"a.mat": mat5(bits=np.ones((500, 2)), short=X[:9], long=X, fs=2e6, fc=5e9)}
    recording = opened(files)
    assert np.array_equal(everything(recording), X)
    assert "variable long (1 × 40 complex)" in recording.notes[0]
    assert (recording.sample_rate_hz, recording.carriers) == (2e6, ((0, 5e9),))
    assert np.array_equal(everything(opened(files, "short")), X[:9])


def test_one_file_serves_as_both_when_its_names_say_which_is_which():
    files = {"a.npz": written(np.savez, txSig=X[:30], rxSig=-X)}
    assert [opened(files, role=role).picked for role in ("tx", "rx")] == ["txSig", "rxSig"]


def test_a_stated_type_overrides_the_extension():
    assert np.array_equal(everything(opened({"a.iq": interleaved(X, ">i2")}, "ci16_be")), X)


def test_complex_samples_with_zero_q_are_valid():
    bpsk = np.sign(X.real + 0.5) + 0j
    for name in ("v7-row", "npy-iq-columns", ".cf32", "cf32_le"):
        assert np.array_equal(everything(opened(WRITERS[name](bpsk))), bpsk)


F32 = interleaved(X, "<f4")
NEEDS = [{"name": "packed", "version": "1.0.0", "optional": False}]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.npy": written(np.save, X.real)}, "real.*needs complex"),
        ({"a.mat": mat5(x=X.real)}, r"save complex\(x\)"),
        ({"a.f32": F32}, "real samples"),
        (pair(F32, datatype="rf32_le"), r"real samples \(rf32_le\)"),
        ({"a.mat": mat73(power=abs(columns(X)))}, "do not swing about zero"),
        ({"a.mat": mat5(x=X.reshape(5, 8))}, r"5 × 8 complex.*a\.mat:x:0"),
        ({"a.mat": mat5(a=X, b=X)}, r"Say which is rx, as in a\.mat:a"),
        ({"a.cf32": F32[:-3]}, "cut off"),
        ({"a.npy": written(np.save, X)[:-16]}, "cut off"),
        ({"a.npz": written(np.savez, X)[:-30]}, "cut off"),
        ({"a.mat": mat5(x=X)[:-9]}, "cut off"),
        ({"a.mat": mat73(x=X)[:-900]}, "cut off"),
        ({"a.sigmf": tarred(pair(F32))[:1700]}, "cut off"),
        (pair(F32[:-4]), "cut off"),
        (pair(F32[:-8], sha512=hashlib.sha512(F32).hexdigest()), "cut off or changed"),
        ({"a.iq": interleaved(50 * X, "<i2")}, "does not look like cf32"),
        ({"a.iq": interleaved(noise(99), "<f8")}, "does not look like cf32"),
        ({"a.bin": F32}, r"state the sample type.*a\.bin:cf32"),
        ({"a.cf32": b""}, "empty"),
        ({"a.mat": b"# Created by Octave\n"}, "-v7"),
        ({"a.mat": mat4(x=X)[:-9]}, "cut off"),
        ({"a.sigmf-meta": sigmf_meta()}, r"needs its samples, a\.sigmf-data"),
        ({"a.sigmf-data": F32}, r"needs a\.sigmf-meta"),
        (pair(F32, datatype="cf16_le"), "core:datatype"),
        (pair(F32, sample_rate=float("nan")), "core:sample_rate is NaN"),
        (pair(F32, extensions=NEEDS), "extension 'packed'"),
        ({"a.mat": mat5_by_hand("<", (2**31 - 1, 1), (X.real, X.imag))}, "does not match"),
    ],
    ids=range(27),
)
def test_a_bad_recording_is_refused_with_its_cause(files, words):
    with pytest.raises(InputError, match=rf"^a\..*{words}"):
        everything(opened(files))


@pytest.mark.parametrize("name", ["v7-row", "npz-row", "gz", "zip"])
def test_a_flipped_bit_in_a_packed_file_is_noticed_outside_the_window_too(name):
    ((file_name, data),) = WRITERS[name](noise(3000)).items()
    damaged = bytearray(data)
    damaged[len(data) * 3 // 4] ^= 1
    with pytest.raises(InputError, match="damaged"):
        opened({file_name: bytes(damaged)}).read(0, 10)


class Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize(("name", "save"), [("a.npy", np.save), ("a.npz", np.savez)])
def test_nothing_is_unpickled(tmp_path, name, save):
    with pytest.raises(InputError, match="never unpickled"):
        opened({name: written(save, np.array([Touches(tmp_path / "ran")]))})
    assert not (tmp_path / "ran").exists()


def test_a_file_cannot_point_at_another_outside_its_folder(tmp_path):
    other = tmp_path / "other.bin"
    other.write_bytes(X.tobytes())
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.sigmf-meta").write_bytes(sigmf_meta("cf64_le", dataset="../other.bin"))
    with pytest.raises(InputError, match="needs its samples"):
        open_path(str(tmp_path / "in" / "a.sigmf-meta"), "rx")
    with pytest.importorskip("h5py").File(tmp_path / "a.mat", "w") as root:
        root.create_dataset("x", X.shape, complex, external=[(other, 0, X.nbytes)])
    with pytest.raises(InputError, match="holds no samples"):
        open_path(str(tmp_path / "a.mat"), "rx")


@pytest.mark.parametrize("name", ["npz-row", "v7-row", "gz", "zip"])
def test_a_packed_file_streams_and_an_upload_may_not_inflate_without_end(name):
    samples = np.zeros(2**21, complex)
    samples[-40:] = X
    files = WRITERS[name](samples)
    opened(WRITERS[name](X))  # Imports are not the reader's memory.
    tracemalloc.start()
    tail = opened(files).read(samples.size - 40, 40)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(tail, X)
    assert peak < 2**23
    with pytest.raises(InputError, match="unpacks to more than 4 MiB"):
        opened(files, max_unpacked_bytes=2**22)


def test_deep_metadata_and_long_tar_names_are_refused():
    with pytest.raises(InputError, match="nests its brackets"):
        opened({"a.sigmf-meta": b"[" * 10**6})
    with pytest.raises(InputError, match="header is too long"):
        opened({"a.sigmf.gz": tarred({"x" * 10**6: b""}, "w:gz")})


def test_an_annotation_past_the_end_warns_of_a_cut():
    meta = json.loads(sigmf_meta())
    meta["annotations"] = [{"core:sample_start": 30, "core:sample_count": 30}]
    recording = opened({"a.sigmf-meta": json.dumps(meta).encode(), "a.sigmf-data": F32})
    assert "may be cut off" in recording.notes[0]
