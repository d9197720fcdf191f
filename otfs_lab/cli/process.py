"""`otfs-lab process`: find the echoes in a recording of sent and received samples."""

import argparse
import sys
import time
from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING

from otfs_lab.cli.output import (
    CAPTURE_EXPORTS,
    add_detection_arguments,
    add_result_arguments,
    detection_lines,
    finish,
)
from otfs_lab.cores import usable_cores, use_one_blas_thread
from otfs_lab.formats import counted

if TYPE_CHECKING:
    from otfs_core.detection.methods import Report
    from otfs_lab.recordings.framing import Framer
    from otfs_lab.recordings.processing import Processed

_PATIENCE_S = 2
_MOST_THREADS = 4


def _span(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be two numbers, as LO:HI") from None
    return low, high


def _count(text: str) -> float:
    """Allow 1e6. The settings' own rules refuse what is not whole."""
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be a whole number") from None


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be a number, such as 2.5e6") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments. Each `dest` is a field of the framing's Options."""
    parser.epilog = (
        "FILE is SigMF, stereo WAV, CSV, MATLAB .mat, NumPy .npy or .npz, or raw I/Q (.cf32, "
        ".fc32, .cfile, .iq, .sc, .cs16, .cs8, .cu8). FILE:NAME picks a variable, a recording in "
        "an archive, a channel, or a raw file's sample type. FILE:NAME:COLUMN picks one column "
        "or cell, counted from 0. FILE:A+B reads the real columns A and B as I and Q."
    )
    add = parser.add_argument
    add("--tx", required=True, metavar="FILE", help="the samples that were sent")
    add("--rx", required=True, metavar="FILE", help="the samples that were received")
    stated = "(default: what the files state)"
    add("--sample-rate", dest="sample_rate_hz", type=_number, metavar="HZ", help=stated)
    add("--carrier", dest="carrier_hz", type=_number, metavar="HZ", help=stated)
    add("--skip", type=_count, metavar="N", help="drop N samples from both files: preamble and CP")
    add("--length", type=_count, metavar="N", help="samples in the frame (default: rest of --tx)")
    add("--rx-skip", type=_count, metavar="N", help="drop N samples from --rx instead of --skip")
    add(
        "--find-start",
        action="store_true",
        help="search --rx for the frame; ranges then count from the strongest path",
    )
    add(
        "--lock-carrier",
        action="store_true",
        help="remove a carrier offset; velocities then count from the strongest path",
    )
    add(
        "--static",
        choices=("auto", "keep", "cancel"),
        help="what to do with leakage and still clutter (default: auto, which cancels them if "
        "they lift the floor)",
    )
    add("--subcarriers", type=_count, metavar="N", help="samples per symbol; also runs the FFT")
    add(
        "--search-range",
        dest="range_m",
        type=_span,
        metavar="LO:HI",
        help="in metres (default: the first 1024 cells)",
    )
    add(
        "--search-velocity",
        dest="velocity_mps",
        type=_span,
        metavar="LO:HI",
        help="in m/s, positive approaching; write --search-velocity=-50:50 (default: 32 cells "
        "each way)",
    )
    add("--pfa", type=_number, metavar="P", help="false alarm rate per cell (default: 1e-4)")
    add(
        "--sample-type", metavar="TYPE", help="of raw files: cf32, cf64, cs16, cs8, cu8, ci16_be..."
    )
    add(
        "--channels",
        type=_count,
        default=1,
        metavar="N",
        help="channels in a raw file, which FILE:0, FILE:1... then pick (default: 1)",
    )
    add(
        "--band",
        choices=("centred", "paper"),
        help="centred: -B/2 to B/2, as radios record (default); paper: 0 to B, as simulate() gives",
    )
    add_detection_arguments(parser, "the first")
    add_result_arguments(parser, "glrt", CAPTURE_EXPORTS)


def main(args: argparse.Namespace) -> int:
    """Process one frame, write any exports, and print the result."""
    use_one_blas_thread()
    from scipy import fft

    from otfs_lab.files.exports import check_destinations, export
    from otfs_lab.recordings.framing import Framer, Options
    from otfs_lab.recordings.processing import default_methods, process
    from otfs_lab.recordings.readers import input_paths, open_path
    from otfs_lab.recordings.readers.raw import CHANNELS

    given = {field.name: getattr(args, field.name) for field in fields(Options)}
    options = Options(**{name: value for name, value in given.items() if value is not None})
    channels = int(CHANNELS.check("--channels", args.channels))
    tx, rx = (
        open_path(getattr(args, role), role, args.sample_type, channels) for role in ("tx", "rx")
    )
    framer = Framer(tx, rx, options)
    check_destinations(args.export, input_paths(args.tx) + input_paths(args.rx), has_scene=False)

    methods = args.method or default_methods(options.subcarriers)
    # Each thread holds some blocks of its own. Up to 2^20 samples, the memory matters more.
    with fft.set_workers(min(usable_cores(), _MOST_THREADS) if framer.length > 2**20 else 1):
        processed = process(framer, methods, _progress())
    written = export(processed.for_export(), args.export)
    return finish(processed.to_dict(), None if args.json else _lines(framer, processed), written)


def _progress() -> "Report":
    """Return a reporter that names each step on a terminal, once the wait is long."""
    started_s, said = time.monotonic(), set()

    def report(fraction: float, note: str) -> None:
        if sys.stderr.isatty() and note not in said and time.monotonic() - started_s > _PATIENCE_S:
            said.add(note)
            print(f"otfs-lab: {note}...", file=sys.stderr)

    return report


def _lines(framer: "Framer", processed: "Processed") -> Iterator[str]:
    from otfs_core.detection.methods import METHODS

    grid = processed.capture.grid
    cells = (grid.range_cell_m, grid.velocity_cell_mps)
    yield f"Sent      {framer.tx.name} ({framer.tx.kind}), from sample {processed.tx_start}"
    yield f"Received  {framer.rx.name} ({framer.rx.kind}), from sample {processed.rx_start}"
    yield (
        f"Frame     {grid.samples} samples at {grid.sample_rate_hz / 1e6:.6g} MHz, on a carrier of "
        f"{grid.carrier_hz / 1e9:.6g} GHz"
    )
    yield f"Cell      {cells[0]:.4g} m by {cells[1]:.4g} m/s"
    result = processed.to_dict()
    if (resolution_m := result["frame"]["signal_resolution_m"]) > 1.1 * cells[0]:
        yield f"Signal    resolves {resolution_m:.3g} m, since it fills only a part of the band"
    yield f"Search    {processed.region.describe()}"
    if result["cancelled_db"] is not None:
        yield f"Cancelled still echoes, which lowers the floor by {result['cancelled_db']:.0f} dB"
    for name, rows in result["detections"].items():
        yield f"\n{METHODS[name].label} ({name}): {counted(len(rows), 'detection')}"
        yield from detection_lines(rows, cells, ["still" * row["still"] for row in rows])
        if note := processed.chance_note(name):
            yield f"{note} A lower --pfa gives fewer."
