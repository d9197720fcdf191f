"""Runs the detectors on a pair of recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from otfs_core import Capture, Detection, InputError, Region
from otfs_core.base.grid import Grid, Samples
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.methods import Report, method_named, run_methods, silent
from otfs_core.detection.result import DetectionResult
from otfs_core.evaluation.analysis import detection_rows
from otfs_core.receiver.alignment import find_cyclic_start, find_start, strongest_delay
from otfs_core.receiver.health import better_band, is_clear
from otfs_core.receiver.noise import estimate_noise
from otfs_lab.files.exports import ExportContents
from otfs_lab.recordings.framing import Framer, finite_window

MAX_STARTS = 2**22
# The search for the start costs an FFT for each Doppler cell, so a wide region tries fewer starts.
_START_CELLS_IN_ALL = MAX_STARTS * 66
_NEARBY_CELLS = 1024


@dataclass(frozen=True, eq=False)
class Processed:
    """What the detectors made of one frame.

    Reported ranges count from `origin_m` in the capture: the strongest path, when the frame's
    start was searched for, and otherwise 0. `findings` keep the capture's own ranges.
    """

    capture: Capture
    region: Region
    findings: Mapping[str, DetectionResult]
    tx_start: int
    rx_start: int
    origin_m: float
    warnings: tuple[str, ...]

    def detections(self, method: str) -> list[Detection]:
        """Return a method's detections, strongest first, with ranges as they are reported."""
        found = self.findings[method].detections
        return [replace(each, range_m=each.range_m - self.origin_m) for each in found]

    def for_export(self) -> ExportContents:
        """Return what an export is made from."""
        rows = self.to_dict()["detections"]
        return ExportContents(self.capture, self.findings, rows, origin_m=self.origin_m)

    def to_dict(self) -> dict[str, Any]:
        """Return what `otfs-lab process --json` prints."""
        grid = self.capture.grid
        return {
            "frame": {
                "samples": grid.samples,
                "sample_rate_hz": grid.sample_rate_hz,
                "carrier_hz": grid.carrier_hz,
                "range_resolution_m": grid.range_cell_m,
                "velocity_resolution_mps": grid.velocity_cell_mps,
                "tx_start": self.tx_start,
                "rx_start": self.rx_start,
                "offset_samples": self.rx_start - self.tx_start + self.origin_m / grid.range_cell_m,
            },
            "search": {axis: list(span) for axis, span in vars(self.region).items()},
            "warnings": list(self.warnings),
            "detections": {
                name: detection_rows(self.detections(name), repeat(None)) for name in self.findings
            },
        }


def default_methods(subcarriers: int | None) -> tuple[str, ...]:
    """Return the GLRT, with the FFT beside it if the user gave what that needs."""
    return ("glrt", "fft") if subcarriers else ("glrt",)


def process(framer: Framer, methods: Sequence[str], report: Report = silent) -> Processed:
    """Cut out the frame, estimate its noise, and run each method."""
    entries = {name: method_named(name) for name in methods}
    options = framer.options
    settings = DetectionSettings(options.pfa, options.peaks, options.cfar, options.taper)
    tx, grid = framer.read_tx(), framer.grid()
    region, origin_m = framer.region(grid), 0.0
    if framer.options.find_start:
        capture, origin_m = _align(framer, tx, grid, region, report)
    else:
        capture = framer.capture(tx, framer.rx_start, grid)
    for entry in entries.values():
        if entry.symbolwise and capture.subcarriers is None:
            raise InputError(
                f"The {entry.label} needs {framer.names['subcarriers']}, the number of samples in "
                "a symbol.",
                "subcarriers",
            )
    searched = replace(region, range_m=(region.range_m[0] + origin_m, region.range_m[1] + origin_m))

    report(0.5, "Estimating the noise")
    noise_power, noise_notes = estimate_noise(capture, searched)
    capture = replace(capture, noise_power=noise_power)
    framer.notes += noise_notes
    findings = run_methods(
        capture,
        searched,
        entries,
        settings,
        lambda fraction, note: report(0.8 + 0.2 * fraction, note),
    )
    from_methods = [warning for each in findings.values() for warning in each.warnings]
    warnings = dict.fromkeys([*framer.notes, *from_methods, *_doubts(framer, capture, findings)])
    start = framer.options.skip
    return Processed(capture, region, findings, start, framer.rx_start, origin_m, tuple(warnings))


def _align(
    framer: Framer, tx: Samples, grid: Grid, region: Region, report: Report
) -> tuple[Capture, float]:
    """Move the frame to the strongest path. Return it, and that path's range within it."""
    dopplers = region.one_period(grid).cells(grid)[1]
    last = framer.rx.samples - framer.length
    most = max(min(MAX_STARTS, _START_CELLS_IN_ALL // len(dopplers)), framer.length)
    starts = range(framer.rx_start, min(last + 1, framer.rx_start + most))
    start = find_start(
        tx,
        partial(finite_window, framer.rx),
        starts,
        dopplers,
        lambda fraction: report(fraction / 2, "Finding the frame's start"),
    )
    if start is None and len(starts) < framer.length:
        start = find_cyclic_start(tx, framer.read_rx(starts.start), dopplers)
        start = None if start is None else starts.start + start
    tried = f"samples {starts.start} to {starts.stop - 1}"
    later = f" {framer.names['rx_skip']} moves the search on." if starts.stop <= last else ""
    if start is None:
        raise InputError(
            f"The frame was not found in {framer.rx.name}: no start in {tried} matches "
            f"{framer.tx.name} better than noise would. Check the files and "
            f"{framer.names['velocity_mps']}.{later}",
            "find_start",
        )
    if later:
        framer.notes.append(f"The frame's start was sought in {tried} only.{later}")

    # Whole cells can favour a weaker path that happens to sit on one, so look again, finely.
    reach = min(_NEARBY_CELLS, (framer.length - 1) // 2, 2**20 // len(dopplers))
    window = min(start, last)
    path = window + strongest_delay(framer.capture(tx, window, grid), region, start - window, reach)
    framer.rx_start = min(max(round(path), 0), last)
    capture = framer.capture(tx, framer.rx_start, framer.grid())
    delay = path - framer.rx_start
    offset = framer.rx_start + delay - framer.options.skip
    framer.notes.append(
        f"The frame starts at sample {framer.rx_start} of {framer.rx.name}. Its strongest path is "
        f"{round(offset, 2) + 0:.2f} samples later than in {framer.tx.name}, and ranges count "
        "from that path."
    )
    return capture, delay * grid.range_cell_m


def _doubts(framer: Framer, capture: Capture, findings: Mapping[str, DetectionResult]) -> list[str]:
    """Return a warning for each sign that the files are not what the settings say."""
    doubts = []
    if np.array_equal(capture.tx, capture.rx):
        doubts.append("The sent and the received samples are the same.")
    wide = [each for name, each in findings.items() if not method_named(name).symbolwise]
    found = next((each.detections[0] for each in wide if each.detections), None)
    clear = found if found and is_clear(found, capture) else None
    if wide and not framer.options.find_start and not clear:
        doubts.append(
            "No echo stands out clearly. If the received file does not start where the sent one "
            f"does, use {framer.names['find_start']}."
        )
    if clear and (band := better_band(capture, clear)):
        doubts.append(
            "The strongest echo fits the other band convention better, so its range may be "
            f"split or misplaced. Try {framer.names['band']} {band}."
        )
    return doubts
