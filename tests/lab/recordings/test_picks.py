"""Picking variables, columns and channels, and following the advice in each refusal."""

import gzip
import re
import shlex
import tracemalloc
from importlib.util import find_spec

import numpy as np
import pytest
import scipy.sparse

from otfs_core import InputError
from otfs_lab.files.source import UnclearError, in_memory
from otfs_lab.recordings.readers import open_path, open_recording
from tests.lab.making import (
    cell,
    csv_text,
    echo,
    interleaved,
    lab,
    mat4,
    mat5,
    mat73,
    noise,
    wav,
    workbook,
    written,
)
from tests.lab.recordings.test_recording_formats import (
    WRITERS,
    X,
    columns,
    everything,
    opened,
    pair,
    tarred,
    zipped,
)
from tests.lab.recordings.test_sigmf_context import save

Y = (20 * noise(40, 5)).round()
THREE = np.column_stack([X, Y, -X])
TWO = np.column_stack([X, Y]).ravel()
TIME = np.arange(40.0)
SAVERS = {
    "v4": lambda **arrays: {"a.mat": mat4(**arrays)},
    "v7": lambda **arrays: {"a.mat": mat5(**arrays)},
    "v73": lambda **arrays: {"a.mat": mat73(**arrays)},
    "npz": lambda **arrays: {"a.npz": written(np.savez, **arrays)},
}


@pytest.mark.parametrize("saver", SAVERS)
@pytest.mark.parametrize("turned", [False, True])
def test_one_column_or_row_of_a_matrix(saver, turned):
    matrix = np.ascontiguousarray(THREE.T) if turned else THREE
    files = SAVERS[saver](x=matrix, i=matrix.real, q=matrix.imag, fs=1e6)
    for pick in ("x:1", "i:1+q:1"):
        recording = opened(files, pick)
        assert np.array_equal(recording.read(7, 20), Y[7:27])
        assert f"{'row' if turned else 'column'} 1 of" in recording.notes[0]
    with pytest.raises(UnclearError) as caught:
        opened(files, "x")
    assert caught.value.choices == ("x:0", "x:1", "x:2")


def test_a_lone_array_needs_no_name_and_any_column_can_be_picked():
    wide = noise(200 * 90).reshape(200, 90)
    for pick in ("88", "array:88"):
        assert np.array_equal(
            everything(opened({"a.npy": written(np.save, wide)}, pick)), wide[:, 88]
        )


@pytest.mark.parametrize("saver", ["v7", "v73"])
def test_cells_are_counted_from_zero(saver):
    files = SAVERS[saver](c=cell(X[:9], Y, THREE[:30]))
    assert np.array_equal(everything(opened(files)), Y)
    assert "c:1" in opened(files).notes[0]
    assert np.array_equal(everything(opened(files, "c:0")), X[:9])
    assert np.array_equal(everything(opened(files, "c:2:1")), Y[:30])


def test_a_long_cell_array_hides_no_later_variable_and_a_struct_array_opens():
    frames = np.array([(X,), (Y,)], [("iq", object)])
    assert np.array_equal(everything(opened({"a.mat": mat5(s=frames)}, "s.iq:1")), Y)
    assert opened({"a.mat": mat5(log=cell(*range(2500)), y=X)}).picked == "y"


def test_names_tell_the_two_sides_and_a_pair_can_be_reversed():
    files = SAVERS["v7"](tx_i=X.real, tx_q=X.imag, rx_i=Y.real, rx_q=Y.imag)
    assert np.array_equal(everything(opened(files, role="tx")), X)
    assert np.array_equal(everything(opened(files)), Y)
    assert np.array_equal(everything(opened(files, "rx_q+rx_i")), 1j * Y.conj())


@pytest.mark.parametrize("saver", ["v4", "v7", "v73"])
def test_a_sparse_matrix_is_never_the_samples(saver):
    sparse = scipy.sparse.csc_matrix(noise(600).reshape(300, 2))
    assert np.array_equal(everything(opened(SAVERS[saver](H=sparse, y=X))), X)
    with pytest.raises(InputError, match="sparse matrices are not read"):
        opened(SAVERS[saver](H=sparse))


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "dia", "bsr"])
def test_nor_is_one_that_scipy_saved(form):
    data = written(scipy.sparse.save_npz, scipy.sparse.diags(X).asformat(form))
    with pytest.raises(InputError, match="sparse matrices are not read"):
        opened({"a.npz": data})


def test_two_channels_of_one_raw_file_give_the_echo(tmp_path):
    tx = noise(1000, 1)
    three = np.column_stack([noise(1000, 2), echo(tx, 12, -3) + noise(1000), tx]).ravel()
    save(tmp_path, {"a.cs16": interleaved(900 * three, "<i2"), "tx.cf32": interleaved(tx, "<f4")})
    rest = ["--rx", tmp_path / "a.cs16:1", "--sample-rate", 1e6, "--carrier", 1e9, "--json"]
    for sent in ("a.cs16:2", "tx.cf32:single"):
        found = lab("process", "--tx", tmp_path / sent, *rest, "--channels", 3).json["detections"]
        assert found["glrt"][0]["range_m"] == pytest.approx(12 * 149.9, abs=15)
    lab("process", "--tx", tmp_path / "a.cs16:0", *rest).refused("--channels")
    lab("process", "--tx", tmp_path / "a.cs16:0", *rest, "--channels", 0).refused("--channels")


STEREO = pair(interleaved(TWO, "<f4"), num_channels=2)
NEEDS_A_PICK = {
    "two variables": (SAVERS["v7"](a=X, b=Y), 1),
    "matrix": (SAVERS["v73" if find_spec("h5py") else "v7"](x=THREE), 1),
    "npy matrix": ({"a.npy": written(np.save, THREE.T)}, 1),
    "cells": (SAVERS["v7"](c=cell(X, Y)), 1),
    "unnamed i and q": (SAVERS["v4"](t=TIME, a=X.real, b=X.imag), 1),
    "time, i and q": (SAVERS["npz"](x=np.c_[TIME - 9, columns(X)]), 1),
    "scope": ({"a.csv": csv_text(X, "Time,Ch 1 (V),Ch 2 (V)\n", "{n},{i},{q}\n").encode()}, 1),
    "numbered rows": ({"a.csv": csv_text(X, "", "{n},{i},{q}\n").encode()}, 1),
    "two tuners": ({"a.wav": wav(interleaved(TWO, "<i2"), channels=4)}, 1),
    "sigmf": (STEREO, 1),
    "sigmf real": (pair(interleaved(TWO, "<f4"), datatype="rf32_le", num_channels=4), 1),
    "archive": ({"a.sigmf": tarred(STEREO)}, 1),
    "archive of two": ({"a.zip": zipped(STEREO | {f"b{n[1:]}": d for n, d in STEREO.items()})}, 1),
    "raw": ({"a.cs16": interleaved(TWO, "<i2")}, 2),
    "raw of no type": ({"a.bin": interleaved(TWO, "<f4")}, 2),
    "raw with one channel": ({"a.cs8": interleaved(X, "i1")}, 3),
    "integers of no type": ({"a.bin": interleaved(X, "<i2")}, 1),
    "doubles named as floats": ({"a.iq": interleaved(X + 1e-7 * noise(40), "<f8")}, 1),
    "bytes named as floats": ({"a.iq": interleaved(X[:39], "i1")}, 1),
    "named as real": ({"a.f32": interleaved(X, "<f4")}, 1),
}


@pytest.mark.parametrize("case", NEEDS_A_PICK)
def test_the_example_in_a_refusal_gives_the_first_channel(tmp_path, monkeypatch, case):
    files, channels = NEEDS_A_PICK[case]
    save(tmp_path, files)
    monkeypatch.chdir(tmp_path)
    typed, samples, asked = next(iter(files)), None, 0
    while samples is None and asked < 3:
        try:
            samples = everything(recording := open_path(typed, "rx", channels=channels))
        except UnclearError as error:
            (typed,) = shlex.split(re.search(r', as in (".*"|\S+)\.( |$)', str(error))[1])
            asked += 1
    assert asked in {1, 2}
    assert samples.size >= 39
    assert np.allclose(samples, X[: samples.size], atol=1e-5)
    # The page lists these, and each must open.
    for choice in recording.choices:
        if choice.count(":") == recording.picked.count(":") and "raw" not in recording.kind:
            assert open_path(f"{next(iter(files))}:{choice}", "rx").picked == choice


ALTERNATING = X.view(float)
ADVICE = [
    ({"a.mat": mat5(x=ALTERNATING)}, "x(1:2:end) + 1j*x(2:2:end)", SAVERS["v7"](x=X)),
    ({"a.mat": mat5(x=X.reshape(2, 4, 5))}, "one channel as a complex vector", SAVERS["v7"](x=X)),
    ({"a.mat": b"# Created by Octave 9.1\n# name: x\n"}, "save('-v7'", SAVERS["v7"](x=X)),
    (
        pair(interleaved(X, "<f4"), datatype="rf32_le"),
        "set core:num_channels to 2",
        pair(interleaved(X, "<f4"), datatype="rf32_le", num_channels=2),
    ),
    ({"a.wav": wav(bytes(80), channels=1)}, "Record the baseband I/Q", WRITERS["wav-16-plain"](X)),
    ({"a.wav": wav(bytes(80), 8, 7)}, "as PCM or float", WRITERS["wav-float-plain"](X)),
    ({"a.xlsx": workbook(A=[["I", "Q"], [1, 2]])}, "as CSV", WRITERS["csv"](X)),
    ({"a.csv": written(np.savetxt, columns(X).T)}, "one sample in each row", WRITERS["csv"](X)),
    ({"a.csv": csv_text(X, "I\n", "{i}\n").encode()}, "as two columns", WRITERS["csv"](X)),
    (
        {"a.csv": csv_text(X).replace(".", ",").encode()},
        "separate the cells by semicolons",
        {"a.csv": csv_text(X).replace(",", ";").replace(".", ",").encode()},
    ),
    ({"a.cf32.gz": gzip.compress(interleaved(X, "<f4"))}, "Unpack it", WRITERS[".cf32"](X)),
]


@pytest.mark.parametrize(("before", "advice", "after"), ADVICE, ids=range(len(ADVICE)))
def test_a_file_saved_as_advised_gives_the_samples(before, advice, after):
    with pytest.raises(InputError, match=re.escape(advice)):
        everything(opened(before))
    assert np.array_equal(everything(opened(after)), X)


def test_the_python_in_the_advice_for_real_samples_runs():
    with pytest.raises(InputError) as caught:
        opened({"a.npy": written(np.save, ALTERNATING)})
    codes = re.findall(r"save (x.*?)\.(?: |$)", str(caught.value))
    for code, expected in zip(codes, (X, ALTERNATING), strict=True):
        saved = written(np.save, eval(code, {"x": ALTERNATING}))
        assert np.array_equal(everything(opened({"a.npy": saved})), expected)


def test_picking_i_alone_leads_to_its_q():
    with pytest.raises(UnclearError, match=r"a\.mat:I\+Q"):
        opened(SAVERS["v7"](I=X.real, Q=X.imag, z=Y), "I")


@pytest.mark.parametrize("pick", ["x", "x:1"])
def test_picking_a_real_matrix_leads_to_its_own_columns(pick):
    files = SAVERS["npz"](x=np.c_[TIME, columns(X)], z=Y)
    with pytest.raises(UnclearError) as caught:
        opened(files, pick)
    assert np.array_equal(everything(opened(files, caught.value.choices[0])), X)


def test_i_and_q_with_an_offset_can_be_picked_as_advised():
    files = SAVERS["npz"](a=X.real + 2048, b=X.imag + 2048)
    with pytest.raises(InputError, match=r"FILE:A\+B"):
        opened(files)
    assert np.array_equal(everything(opened(files, "a+b")), X + 2048 + 2048j)


LONG = {
    "wav": (WRITERS["wav-24-rf64"], None, 1),
    "v4": (WRITERS["v4-i-and-q"], None, 1),
    "v7 row": (lambda x: SAVERS["v7"](x=np.array([0 * x, x])), "x:1", 1),
    "v7 cell": (WRITERS["v7-cell-row"], None, 1),
    "raw": (lambda x: {"a.cf32": interleaved(np.repeat(x, 2), "<f4")}, "1", 2),
    "csv": (
        lambda x: {
            "a.csv": b"I,Q\n"
            + (b"0." + b"0" * 20 + b",0\n") * 2**18
            + csv_text(x[-40:], "").encode()
        },
        None,
        1,
    ),
}


@pytest.mark.parametrize("case", LONG)
def test_a_window_of_a_long_file_takes_little_memory(case):
    write, pick, channels = LONG[case]
    ((name, data),) = write(np.r_[np.zeros(2**20), X]).items()
    tracemalloc.start()
    recording = open_recording(in_memory(name, data), "rx", pick, channels=channels)
    tail = recording.read(recording.samples - 40, 40)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(tail, X)
    assert peak < 5 * 2**20
