"""Peak memory of `otfs-lab process` on one frame of a 2 GB file: `python -m benchmarks.recordings`.

The files are sparse, so they take almost no disk. Linux only. The exit status is 1 if a run takes
300 MB or more with the default method, or misplaces the echo,
or if the looped recording takes 8 s or more.
"""

import json
import math
import os
import struct
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import h5py
import numpy as np

FILE_SAMPLES = 2**28  # 2 GiB of complex float32
START = 200_000_000
DELAY, RANGE_CELL_M = 37, 299_792_458 / 2e7
LIMIT_MB, LOOP_LIMIT_S = 300, 8
META = {"global": {"core:datatype": "cf32_le", "core:version": "1.2.0"}, "captures": []}


def sparse(path: Path, header: bytes, frame: np.ndarray, spare_bytes: int = 0) -> Path:
    with path.open("wb") as file:
        file.write(header)
        file.truncate(len(header) + 8 * FILE_SAMPLES + spare_bytes)
        file.seek(len(header) + 8 * START)
        file.write(frame.tobytes())
    return path


def matlab5(path: Path, frame: np.ndarray) -> Path:
    """Write a complex single row, whose real and imaginary parts lie one after the other."""
    part_bytes = 4 * FILE_SAMPLES
    about = struct.pack("<8II4s", 6, 8, 0x807, 0, 5, 8, 1, FILE_SAMPLES, 0x10001, b"x")
    with path.open("wb") as file:
        file.write(b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM")
        file.write(struct.pack("<II", 14, len(about) + 2 * (8 + part_bytes)) + about)
        for part in (frame.real, frame.imag):
            file.write(struct.pack("<II", 7, part_bytes))
            first = file.tell()
            file.seek(first + 4 * START)
            file.write(part.tobytes())
            file.seek(first + part_bytes)
        file.truncate()
    return path


def long_files(folder: Path, frame: np.ndarray) -> Iterator[Path]:
    yield sparse(folder / "rx.cf32", b"", frame)
    header = repr({"descr": "<c8", "fortran_order": False, "shape": (FILE_SAMPLES,)}).encode()
    yield sparse(folder / "rx.npy", b"\x93NUMPY\1\0v\0" + header.ljust(117) + b"\n", frame)
    meta = json.dumps(META).encode().ljust(512)
    (folder / "rx.sigmf-meta").write_bytes(meta)
    yield sparse(folder / "rx.sigmf-data", b"", frame)
    entries = [tarfile.TarInfo(f"rx/rx.sigmf-{part}") for part in ("meta", "data")]
    entries[0].size, entries[1].size = len(meta), 8 * FILE_SAMPLES
    yield sparse(folder / "rx.sigmf", entries[0].tobuf() + meta + entries[1].tobuf(), frame, 1024)
    yield matlab5(folder / "rx-v5.mat", frame)
    with h5py.File(folder / "rx-v73.mat", "w", userblock_size=512) as root:
        parts = np.dtype([("real", "f4"), ("imag", "f4")])
        column = root.create_dataset("x", (FILE_SAMPLES, 1), parts, chunks=(2**13, 1))
        column[START : START + frame.size, 0] = frame.view(parts)
    yield folder / "rx-v73.mat"


def measure(tx: Path, rx: Path, samples: int, *flags: str, limit_s: float = math.inf) -> bool:
    command = [sys.executable, "-m", "otfs_lab", "process", f"--tx={tx}", f"--rx={rx}", "--json"]
    started_s = time.perf_counter()
    child = subprocess.Popen(
        [*command, "--sample-rate=1e7", "--carrier=5e9", *flags],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    assert child.stdout is not None
    result = json.load(child.stdout)
    peak_mb = os.wait4(child.pid, 0)[2].ru_maxrss * 1024 / 1e6
    seconds = time.perf_counter() - started_s
    delay = START + DELAY - result["frame"]["offset_samples"]
    (rows,) = result["detections"].values()
    found = any(abs(row["range_m"] / RANGE_CELL_M - delay) < 0.1 for row in rows[:2])
    print(
        f"{rx.name:14} {samples:8} {peak_mb:8.0f} {seconds:8.1f}  "
        f"{' '.join(flags[1:])}{'' if found else ' MISPLACED'}"
    )
    return found and seconds < limit_s and (peak_mb < LIMIT_MB or "--method=glrt-sic" in flags)


def passive_radar(samples: int, doppler_cells: float) -> tuple[np.ndarray, np.ndarray]:
    """Return two channels of a running broadcast, with an echo at DELAY and a 55 dB direct path."""
    rng, cycles = np.random.default_rng(1), np.fft.fftfreq(2 * samples)
    spectrum, noise = rng.standard_normal((2, 4 * samples), np.float32).view(np.complex64)
    spectrum *= abs(cycles) < 0.4
    air, direct = (
        np.fft.ifft(spectrum * np.exp(-2j * np.pi * cycles * delay), norm="ortho")[-samples:]
        for delay in (0, 2.4)
    )
    turns = doppler_cells * np.arange(samples) / samples
    rx = 560 * direct + 0.1 * np.roll(air, DELAY) * np.exp(2j * np.pi * turns) + noise[:samples]
    return air.astype(np.complex64), rx.astype(np.complex64)


def looped_frame() -> tuple[np.ndarray, np.ndarray]:
    """Return 36 loops of 4,096 samples, with a leak at DELAY, 30 walls and a carrier offset."""
    rng, samples = np.random.default_rng(2), 36 * 4096
    tx = np.tile(np.fft.ifft(1j ** rng.integers(4, size=(64, 64)), norm="ortho").ravel("F"), 36)
    walls = zip(DELAY + rng.uniform(2, 60, 30), np.zeros(30), rng.uniform(20, 40, 30), strict=True)
    rx = rng.normal(scale=0.5**0.5, size=2 * samples).view(complex)
    spectrum, cycles = np.fft.fft(tx), np.fft.fftfreq(samples)
    for delay, doppler, snr_db in [(DELAY, 0, 50), *walls, (77.3, 2.4, 10), (127.7, -3.7, 0)]:
        turns = (doppler + 1.3) * np.arange(samples) / samples + rng.random()
        late = np.fft.ifft(spectrum * np.exp(-2j * np.pi * cycles * delay))
        rx += 10 ** (snr_db / 20) * late * np.exp(2j * np.pi * turns)
    return tx.astype(np.complex64), rx.astype(np.complex64)


def main() -> int:
    print(f"{'file':14} {'frame':>8} {'peak MB':>8} {'time s':>8}")
    rng, passed = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as name:
        tx_path = Path(name) / "tx.cf32"
        for samples in (2**16, 2**20):
            tx, noise = rng.standard_normal((2, 2 * samples), np.float32).view(np.complex64)
            tx.tofile(tx_path)
            for rx_path in long_files(Path(name), np.roll(tx, DELAY) + noise):
                passed.append(measure(tx_path, rx_path, samples, f"--rx-skip={START}"))
                if samples > 2**16:
                    break
                if rx_path.suffix == ".cf32":
                    early = f"--rx-skip={START - 3_000_000}"
                    passed.append(measure(tx_path, rx_path, samples, early, "--find-start"))
        for samples in (2**16, 2**20):
            # In a process of its own, since a child's peak starts from its parent's.
            with ProcessPoolExecutor(1) as pool:
                tx, rx = pool.submit(passive_radar, samples, 7.3).result()
            tx.tofile(tx_path)
            rx_path = sparse(Path(name) / "passive.cf32", b"", rx)
            for method in ("glrt", "glrt-sic"):
                flags = (f"--rx-skip={START}", f"--method={method}")
                passed.append(measure(tx_path, rx_path, samples, *flags))
        tx, rx = looped_frame()
        tx.tofile(tx_path)
        rx_path = sparse(Path(name) / "looped.cf32", b"", rx)
        passed.append(
            measure(tx_path, rx_path, tx.size, f"--rx-skip={START}", limit_s=LOOP_LIMIT_S)
        )
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
