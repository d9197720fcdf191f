"""What the commands share: their common options, and how they print a result."""

import argparse
import json
import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from otfs_lab.formats import decimals_for

CAPTURE_EXPORTS = ".csv: detections; .npz or .mat: maps and samples; "
CAPTURE_EXPORTS += ".sigmf, .sigmf-meta or .zip: samples as SigMF; .png or .svg: a picture"
_MOST_ROWS = 40
_DETECTION_FLAGS = {
    "peaks": ("clean|plain", "subtract the sidelobes of strong peaks, or detect as the paper does"),
    "cfar": ("ca|os", "set the threshold by cell averaging, or by an ordered statistic"),
    "taper": ("none|hann", "lower the sidelobes, at the price of wider and weaker peaks"),
}


class _Names:
    """A table's names, read only when the help is shown, since the table loads NumPy."""

    def __init__(self, module: str, table: str) -> None:
        self.module, self.table = module, table

    def __str__(self) -> str:
        return ", ".join(getattr(import_module(self.module), self.table))


def _list_in_help(option: argparse.Action, names: _Names, more: str) -> None:
    # Set afterwards, because `add_argument` expands a help at once from Python 3.14 on.
    vars(option).update(names=names, help=f"%(names)s; {more}")


def add_waveform_argument(parser: argparse.ArgumentParser, more: str, **options: Any) -> None:
    """Add --waveform, whose help lists the kinds and then says `more`."""
    option = parser.add_argument("--waveform", metavar="KIND", **options)
    _list_in_help(option, _Names("otfs_core.waveforms.table", "KINDS"), more)


def add_result_arguments(parser: argparse.ArgumentParser, defaults: str, exports: str) -> None:
    """Add --method, --export and --json."""
    option = parser.add_argument("--method", action="append", metavar="M")
    names = _Names("otfs_core.detection.methods", "METHODS")
    _list_in_help(option, names, f"may repeat (default: {defaults})")
    add_output_arguments(parser, exports)


def add_output_arguments(parser: argparse.ArgumentParser, exports: str) -> None:
    """Add --export and --json."""
    parser.add_argument(
        "--export",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="also write a file, chosen by its extension; may repeat. " + exports,
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def add_detection_arguments(parser: argparse.ArgumentParser, default: str) -> None:
    """Add a flag for each key of `_DETECTION_FLAGS`."""
    for key, (values, meaning) in _DETECTION_FLAGS.items():
        parser.add_argument(f"--{key}", metavar=values, help=f"{meaning} (default: {default})")


def detection_choices(args: argparse.Namespace) -> dict[str, Any]:
    """Return the detection settings that were given as flags."""
    return {key: getattr(args, key) for key in _DETECTION_FLAGS if getattr(args, key) is not None}


def finish(result: dict[str, Any], lines: Iterable[str] | None, written: Iterable[Path]) -> int:
    """Print the lines, or the result as JSON if there are none. The rest goes to stderr."""
    for warning in result["warnings"]:
        print(f"otfs-lab: warning: {warning}", file=sys.stderr)
    for path in written:
        print(f"otfs-lab: wrote {path}", file=sys.stderr)
    print(json.dumps(result, indent=2, allow_nan=False) if lines is None else "\n".join(lines))
    return 0


def detection_lines(
    rows: Sequence[dict[str, Any]], cells: tuple[float, float], remarks: Sequence[str] = ()
) -> list[str]:
    """Return a table of detections, to a hundredth of the range and velocity cells."""
    if not rows:
        return []
    range_places, velocity_places = map(decimals_for, cells)
    lines = [f"  {'range (m)':>12}  {'velocity (m/s)':>14}  {'SNR (dB)':>8}"]
    if has_angles := "angle_deg" in rows[0]:
        lines[0] += f"  {'angle (deg)':>11}"
    for index, row in enumerate(rows):
        if index < _MOST_ROWS or row["target"]:
            angle = f"  {row['angle_deg']:+z11.2f}" if has_angles else ""
            lines.append(
                f"  {row['range_m']:z12.{range_places}f}  "
                f"{row['velocity_mps']:+z14.{velocity_places}f}  {row['snr_db']:z8.1f}"
                f"{angle}  {remarks[index] if remarks else ''}".rstrip()
            )
    if hidden := len(rows) + 1 - len(lines):
        lines.append(f"  and {hidden} weaker; --json lists them all")
    return lines
