"""Moves the frame to where the received file holds it."""

from dataclasses import dataclass, replace

from otfs_core import Capture, InputError, Region
from otfs_core.base.grid import Samples
from otfs_core.detection.methods import Report, silent
from otfs_core.echoes.echo import Echo
from otfs_core.receiver.alignment import (
    find_cyclic_start,
    find_start,
    find_start_at_any_doppler,
    unwrapped_delay,
)
from otfs_core.receiver.carrier import dc_offset, without_dc
from otfs_core.receiver.strongest import is_clear, strongest_anywhere, strongest_path
from otfs_lab.formats import counted
from otfs_lab.recordings.framing import Framer, finite_window

MAX_STARTS = 2**22
# The search for the start costs an FFT for each Doppler cell, so a wide region tries fewer starts.
_START_CELLS_IN_ALL = MAX_STARTS * 66
_NEARBY_CELLS = 1024
EXCHANGE_ADVICE = (
    "Exchange them in the file that has them the wrong way round. Doing so in the other file "
    "would reverse every velocity."
)


@dataclass(frozen=True)
class Found:
    """The strongest path brings the frame's first sample to `sample` of the received file.

    It is `cut_off` if the file lacks a part of the frame. `sample` may then be negative.
    """

    sample: float
    cut_off: bool


def starts_to_try(framer: Framer, region: Region) -> range:
    """Return the samples of the received file at which a whole frame is sought."""
    grid = framer.grid()
    dopplers = region.one_period(grid).cells(grid)[1]
    most = max(min(MAX_STARTS, _START_CELLS_IN_ALL // len(dopplers)), framer.length)
    first = framer.options.rx_skip or 0
    return range(first, min(framer.rx.samples - framer.length + 1, first + most))


def locate(
    framer: Framer, tx: Samples, region: Region, report: Report = silent, conjugate: bool = False
) -> Found | None:
    """Return where the frame is. With `conjugate`, the sent file's I and Q are exchanged first."""
    grid, starts = framer.grid(), starts_to_try(framer, region)
    dopplers = region.one_period(grid).cells(grid)[1]
    tx = tx.conj() if conjugate else tx
    tx = tx - offset if (offset := dc_offset(tx)) else tx

    def read(start: int, count: int) -> Samples:
        samples = finite_window(framer.rx, start, count)
        return samples - offset if (offset := dc_offset(samples)) else samples

    def progress(fraction: float) -> None:
        report(fraction, "Finding the frame's start")

    def refined(window: int, guess: int) -> tuple[Capture, Echo]:
        """Whole cells can favour a weaker path that happens to sit on one, so look again."""
        capture = without_dc(replace(framer.capture(tx, window, grid), cp_s=None))[0]
        reach = max(0.25, min(_NEARBY_CELLS, (tx.size - 1) // 2, 2**20 // len(dopplers)))
        near = ((guess - reach) * grid.range_cell_m, (guess + reach) * grid.range_cell_m)
        path = strongest_path(capture, replace(region, range_m=near))
        return capture, strongest_anywhere(capture, region, path)

    if (start := find_start(tx, read, starts, dopplers, progress)) is not None:
        return _placed(framer, start, *refined(start, 0))
    # No whole frame is there. One may be cut off at either end, or be sent in a loop.
    for window in dict.fromkeys((starts[0], starts[-1])):
        if (lag := find_cyclic_start(tx, read(window, tx.size), dopplers)) is not None:
            return _placed(framer, window, *refined(window, lag))
    # A carrier offset may have moved it out of the search region.
    window = find_start_at_any_doppler(tx, read, starts) or starts[0]
    capture, path = refined(window, 0)
    return _placed(framer, window, capture, path) if is_clear(path) else None


def _placed(framer: Framer, window: int, capture: Capture, path: Echo) -> Found:
    last = framer.rx.samples - framer.length
    delay = unwrapped_delay(capture, path)
    if delay is None:
        return Found(window + path.delay, False)
    return Found(window + delay, not 0 <= round(window + delay) <= last)


def align(framer: Framer, region: Region, report: Report) -> float:
    """Move the frame to the strongest path, and return that path's delay within the frame."""
    tx, starts, names = framer.read_tx(), starts_to_try(framer, region), framer.names
    last = framer.rx.samples - framer.length
    tried = f"samples {starts.start} to {starts.stop - 1}"
    later = f" {names['rx_skip']} moves the search on." if starts.stop <= last else ""
    found = locate(framer, tx, region, report)
    if found is None:
        advice = f"Check the files and {names['velocity_mps']}.{later}"
        if locate(framer, tx, region, report, conjugate=True):
            advice = f"It is found if I and Q are exchanged. {EXCHANGE_ADVICE}"
        raise InputError(
            f"The frame was not found in {framer.rx.name}: no start in {tried} matches "
            f"{framer.tx.name} better than noise would. {advice}",
            "find_start",
        )
    if later:
        framer.notes.append(f"The frame's start was sought in {tried} only.{later}")

    start, offset, whole = round(found.sample), found.sample - framer.tx_start, framer.length
    if found.cut_off:
        framer.cut_to_overlap(start)
        fault = f"ends {counted(start - last, 'sample')} before the frame does"
        if start < 0:
            fault = (
                f"starts {counted(-start, 'sample')} after the frame does, or the files are swapped"
            )
        where = f"{framer.rx.name} {fault}. So {framer.length} of the {whole} samples are used."
    else:
        framer.rx_start = min(max(start, 0), last)
        where = f"The frame starts at sample {framer.rx_start} of {framer.rx.name}."
    framer.notes.append(
        f"{where} Its strongest path is {round(abs(offset), 2):.2f} samples "
        f"{'earlier' if offset < -0.005 else 'later'} than in {framer.tx.name}, and ranges count "
        "from that path."
    )
    return offset + framer.tx_start - framer.rx_start
