"""Runs the detectors on a pair of recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

from otfs_core import Capture, Detection, InputError, Region
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.methods import METHODS, Report, method_named, silent
from otfs_core.detection.movers import is_still
from otfs_core.detection.result import DetectionResult
from otfs_core.evaluation.analysis import detection_rows
from otfs_core.receiver.reception import Reception, receive
from otfs_lab.files.exports import ExportContents
from otfs_lab.formats import predicted_alarms
from otfs_lab.recordings.checks import Checks, file_warnings
from otfs_lab.recordings.framing import Framer
from otfs_lab.recordings.start import align

_RARE_FALSE_ALARMS = 0.05


@dataclass(frozen=True, eq=False)
class Processed:
    """What the detectors made of one frame.

    Reported ranges count from `origin_m` in the capture: the strongest path, when the frame's
    start was searched for, and otherwise 0. `findings` keep the capture's own ranges.
    """

    reception: Reception
    region: Region
    tx_start: int
    rx_start: int
    origin_m: float
    warnings: tuple[str, ...]

    @property
    def capture(self) -> Capture:
        """The frame, after any DC, clock drift or carrier offset was removed."""
        return self.reception.capture

    @property
    def findings(self) -> Mapping[str, DetectionResult]:
        """Each method's result."""
        return self.reception.findings

    def rows(self, method: str) -> list[dict[str, Any]]:
        """Return a method's detections as they are printed."""
        found = self.detections(method)
        return [
            row | {"still": is_still(each, self.capture.grid)}
            for row, each in zip(detection_rows(found, repeat(None)), found, strict=True)
        ]

    def detections(self, method: str) -> list[Detection]:
        """Return a method's detections, strongest first, with ranges as they are reported."""
        found = self.findings[method].detections
        return [replace(each, range_m=each.range_m - self.origin_m) for each in found]

    def chance_note(self, method: str) -> str:
        """Say how many of a method's detections noise alone may explain, if that is likely."""
        result = self.findings[method]
        expected = result.expected_false_alarms or 0
        if expected < _RARE_FALSE_ALARMS or not result.detections:
            return ""
        predicted = predicted_alarms(expected, METHODS[method].rate_note)
        return f"Some may be false alarms: in this region, {predicted}."

    def for_export(self) -> ExportContents:
        """Return what an export is made from."""
        rows = self.to_dict()["detections"]
        return ExportContents(self.capture, self.findings, rows, origin_m=self.origin_m)

    def to_dict(self) -> dict[str, Any]:
        """Return what `otfs-lab process --json` prints."""
        grid, reception = self.capture.grid, self.reception
        return {
            "frame": {
                "samples": grid.samples,
                "sample_rate_hz": grid.sample_rate_hz,
                "carrier_hz": grid.carrier_hz,
                "range_resolution_m": grid.range_cell_m,
                "velocity_resolution_mps": grid.velocity_cell_mps,
                "signal_resolution_m": grid.range_cell_m * reception.ambiguity.widths[0],
                "tx_start": self.tx_start,
                "rx_start": self.rx_start,
                "offset_samples": self.rx_start - self.tx_start + self.origin_m / grid.range_cell_m,
            },
            "search": {axis: list(span) for axis, span in vars(self.region).items()},
            "warnings": list(self.warnings),
            "cancelled_db": reception.lift_db if reception.before else None,
            "detections": {name: self.rows(name) for name in self.findings},
        }


def default_methods(subcarriers: int | None) -> tuple[str, ...]:
    """Return the GLRT, with the FFT beside it if the user gave what that needs."""
    return ("glrt", "fft") if subcarriers else ("glrt",)


def process(framer: Framer, methods: Sequence[str], report: Report = silent) -> Processed:
    """Cut out the frame, pass it through the receiver, and say what is wrong with it."""
    options, origin_m = framer.options, 0.0
    settings = DetectionSettings(options.pfa, options.peaks, options.cfar, options.taper)
    for entry in map(method_named, methods):
        if entry.symbolwise and framer.subcarriers is None:
            raise InputError(
                f"The {entry.label} needs {framer.names['subcarriers']}, the number of samples in "
                "a symbol.",
                "subcarriers",
            )
    framer.read_tx()  # A fault in the samples is named before one in the settings.
    if options.find_start:
        delay = align(framer, framer.region(framer.grid()), lambda at, note: report(at / 2, note))
        origin_m = delay * framer.grid().range_cell_m
    grid = framer.grid()
    region = framer.region(grid)
    searched = replace(region, range_m=(region.range_m[0] + origin_m, region.range_m[1] + origin_m))
    reception = receive(
        framer.capture(framer.read_tx(), framer.rx_start, grid),
        searched,
        methods,
        settings,
        options.static,
        options.lock_carrier,
        lambda fraction, note: report(0.5 + fraction / 2, note),
    )
    if options.find_start and reception.corrections.drift_samples:
        origin_m = reception.strongest.delay * grid.range_cell_m
    warnings = [
        *framer.notes,
        *file_warnings(framer.tx, framer.tx_start, framer.length, received=False),
        *file_warnings(framer.rx, framer.rx_start, framer.length, received=True),
        *Checks(framer, reception, searched, origin_m).warnings(),
        *(warning for each in reception.findings.values() for warning in each.warnings),
    ]
    starts = framer.tx_start, framer.rx_start
    return Processed(reception, region, *starts, origin_m, tuple(dict.fromkeys(warnings)))
