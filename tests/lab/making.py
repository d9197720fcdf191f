"""Writes files as other tools do, from each format's own description, and runs the command."""

import io
import json
import struct
import zlib
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

import h5py
import numpy as np
import openpyxl
import scipy.io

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


def mat73(**variables):
    """HDF5 after a 512-byte header, with axes reversed and complex numbers as (real, imag)."""
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, value in variables.items():
            array = np.ascontiguousarray(np.atleast_2d(value).T)
            if array.dtype.kind == "c":
                array = array.astype(complex).view([("real", "f8"), ("imag", "f8")])
            dataset = root.create_dataset(name, data=array, compression="gzip")
            dataset.attrs["MATLAB_class"] = np.bytes_("double")
    return (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(512, b"\0") + file.getvalue()[512:]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)
