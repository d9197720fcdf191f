"""Writes files as other tools do, from each format's own description, and runs the command."""

import io
import json
import struct
import zlib
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from otfs_lab import cli


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err

        def no_constants(name):
            raise AssertionError(f"{name} is not JSON")

        return json.loads(self.out, parse_constant=no_constants)

    def refused(self, *words):
        assert (self.status, self.out) == (2, "")
        assert self.err.count("\n") == 1, self.err
        for word in words:
            assert word in self.err


def lab(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = cli.main([str(argument) for argument in arguments])
    return Ran(status, out.getvalue(), err.getvalue())


def written(write, *arguments, **keywords):
    file = io.BytesIO()
    write(file, *arguments, **keywords)
    return file.getvalue()


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(scale=0.5**0.5, size=2 * count).view(complex)


def echo(tx, delay, doppler):
    """A band-limited cyclic echo in the centred band, with delay and Doppler in cells."""
    delayed = np.fft.ifft(np.fft.fft(tx) * np.exp(-2j * np.pi * np.fft.fftfreq(tx.size) * delay))
    return delayed * np.exp(2j * np.pi * doppler * np.arange(tx.size) / tx.size)


def interleaved(samples, dtype):
    """I, Q, I, Q … in a NumPy type. Unsigned types are offset binary."""
    dtype = np.dtype(dtype)
    offset = 2 ** (8 * dtype.itemsize - 1) if dtype.kind == "u" else 0
    return (np.asarray(samples, complex).view(float) + offset).astype(dtype).tobytes()


def sigmf_meta(datatype="cf32_le", captures=None, **about):
    fields = {"datatype": datatype, "version": "1.2.0", **about}
    segments = [{"sample_start": 0}] if captures is None else captures
    return json.dumps(
        {
            "global": {f"core:{key}": value for key, value in fields.items()},
            "captures": [{f"core:{key}": value for key, value in c.items()} for c in segments],
            "annotations": [],
        }
    ).encode()


def mat5(compress=True, **variables):
    return written(scipy.io.savemat, variables, do_compression=compress)


def mat5_by_hand(order, shape, parts, stored_type=(9, "f8"), compress=False):
    """One complex double called x, with the byte order and stored type that SciPy never writes."""

    def element(kind, data):
        return struct.pack(f"{order}II", kind, len(data)) + data + bytes(-len(data) % 8)

    code, dtype = stored_type
    matrix = element(
        14,
        element(6, struct.pack(f"{order}II", 0x800 | 6, 0))
        + element(5, struct.pack(f"{order}2i", *shape))
        + struct.pack(f"{order}I4s", 1 << 16 | 1, b"x")
        + b"".join(element(code, np.asarray(part, order + dtype).tobytes()) for part in parts),
    )
    if compress:
        packed = zlib.compress(matrix)
        matrix = struct.pack(f"{order}II", 15, len(packed)) + packed
    return b"MATLAB 5.0 MAT-file".ljust(124) + struct.pack(f"{order}HH", 0x100, 0x4D49) + matrix


def mat4(**variables):
    return written(scipy.io.savemat, variables, format="4")


def cell(*items):
    """What SciPy saves as a MATLAB cell array."""
    cells = np.empty(len(items), object)
    for index, item in enumerate(items):
        cells[index] = item
    return cells


def mat73(**variables):
    """HDF5 after a 512-byte header, with axes reversed and complex numbers as (real, imag)."""
    h5py = pytest.importorskip("h5py")

    def store(group, name, value):
        if scipy.sparse.issparse(value):
            parts, matrix = group.create_group(name), value.tocsc()
            parts.attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
            for key, part in {
                "data": matrix.data,
                "ir": matrix.indices,
                "jc": matrix.indptr,
            }.items():
                store(parts, key, part)
            return parts
        array, label = np.ascontiguousarray(np.atleast_2d(value).T), "double"
        if array.dtype == object:
            pool = group.file.require_group("#refs#")
            items = [store(pool, f"{name}{at}", item).ref for at, item in enumerate(array.flat)]
            array, label = np.array(items, h5py.ref_dtype).reshape(array.shape), "cell"
        elif array.dtype.kind == "c":
            array = array.astype(complex).view([("real", "f8"), ("imag", "f8")])
        dataset = group.create_dataset(name, data=array, compression="gzip")
        dataset.attrs["MATLAB_class"] = np.bytes_(label)
        return dataset

    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, value in variables.items():
            store(root, name, value)
    return (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(512, b"\0") + file.getvalue()[512:]


def wav(data, bits=16, code=1, channels=2, form="plain", auxi=None, data_size=None):
    """A WAV file at 2 MHz. `form` is "plain", "extensible" or "rf64"."""

    def chunk(name, body, size=None):
        return (
            name
            + struct.pack("<I", len(body) if size is None else size)
            + body
            + bytes(len(body) % 2)
        )

    frame = channels * bits // 8
    fields = struct.pack("<HIIHH", channels, 2_000_000, 2_000_000 * frame, frame, bits)
    fmt, chunks = struct.pack("<H", code) + fields, b""
    if form == "extensible":
        guid = struct.pack("<H", code) + bytes.fromhex("000000001000800000aa00389b71")
        fmt = b"\xfe\xff" + fields + struct.pack("<HHI", 22, bits, 3) + guid
    if form == "rf64":
        chunks = chunk(
            b"ds64", struct.pack("<3QI", len(data) + 96, len(data), len(data) // frame, 0)
        )
        data_size = 2**32 - 1
    chunks += chunk(b"fmt ", fmt) + chunk(b"JUNK", b"odd") + (chunk(b"auxi", auxi) if auxi else b"")
    chunks += chunk(b"data", data, data_size)
    if data_size is None or form == "rf64":
        chunks += chunk(b"LIST", b"INFO")
    return chunk(b"RF64" if form == "rf64" else b"RIFF", b"WAVE" + chunks)


def csv_text(x, header="I,Q\n", row="{i},{q}\n"):
    rows = (row.format(n=n, i=z.real, q=z.imag) for n, z in enumerate(x.tolist()))
    return header + "".join(rows)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)
