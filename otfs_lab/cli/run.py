"""`otfs-lab run`: simulate a scenario and score each method."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from otfs_lab.cli.output import (
    CAPTURE_EXPORTS,
    add_detection_arguments,
    add_result_arguments,
    add_waveform_argument,
    detection_choices,
    detection_lines,
    finish,
)
from otfs_lab.cores import use_one_blas_thread
from otfs_lab.formats import counted

if TYPE_CHECKING:
    from otfs_core.evaluation.analysis import Analysis


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("scenario", metavar="SCENARIO", help="a preset, such as isi, or a file")
    parser.add_argument(
        "--targets",
        metavar="TABLE",
        help="take the targets from a CSV, TSV or .xlsx table instead; TABLE:SHEET picks a sheet",
    )
    add_waveform_argument(parser, "swap to this kind, and keep N, M and the spacing")
    add_detection_arguments(parser, "the scenario's")
    add_result_arguments(
        parser, "glrt and fft", f"{CAPTURE_EXPORTS}; .json: scenario; .py: a script"
    )


def main(args: argparse.Namespace) -> int:
    """Run the scenario, write any exports, and print the result."""
    use_one_blas_thread()
    from otfs_core import analyse
    from otfs_core.detection.methods import DEFAULT_METHODS
    from otfs_lab.files.exports import ExportContents, check_destinations, export
    from otfs_lab.files.scenarios import open_scenario, with_targets
    from otfs_lab.files.source import on_disk, split_pick
    from otfs_lab.files.tables import read_targets

    opened = open_scenario(args.scenario)
    scenario, inputs, notes = opened.scenario, [Path(args.scenario)], []
    if args.targets is not None:
        path, sheet = split_pick(args.targets)
        table = read_targets(on_disk(path), sheet)
        scenario, region_notes = with_targets(opened, table.targets)
        notes = [*table.notes, *region_notes]
        inputs.append(path)
    if args.waveform is not None:
        scenario = replace(scenario, waveform=scenario.waveform.as_kind(args.waveform))
    check_destinations(args.export, inputs, has_scene=True)

    analysis = analyse(replace(scenario, **detection_choices(args)), args.method or DEFAULT_METHODS)
    written = export(ExportContents.of(analysis), args.export)
    result = analysis.to_dict()
    result["warnings"][:0] = notes
    return finish(result, None if args.json else _lines(analysis), written)


def _lines(analysis: "Analysis") -> Iterator[str]:
    from otfs_core.detection.methods import METHODS

    scenario = analysis.scenario
    waveform, limits = scenario.waveform, scenario.waveform.limits
    cells = (limits.range_resolution_m, limits.velocity_resolution_mps)
    yield (
        f"Frame   {waveform.model.label}, {waveform.subcarriers} subcarriers x "
        f"{waveform.symbols} symbols, {waveform.spacing_hz / 1e3:.6g} kHz apart, "
        f"at {waveform.carrier_hz / 1e9:.6g} GHz"
    )
    yield f"Cell    {cells[0]:.4g} m by {cells[1]:.4g} m/s"
    yield (
        f"Limits  standard {limits.max_range_m:.5g} m and ±{limits.max_velocity_mps:.5g} m/s; with "
        f"ISI and ICI {limits.max_range_isi_m:.5g} m and ±{limits.max_velocity_ici_mps:.5g} m/s"
    )
    if (array := scenario.array).antennas > 1:
        yield (
            f"Array   {array.antennas} antennas, {array.spacing_wavelengths:.4g} wavelengths "
            f"apart; a beam is {array.beamwidth_deg:.3g}° wide, within ±{array.max_angle_deg:.3g}°"
        )
    yield f"Search  {scenario.search.describe()}"
    detections = analysis.to_dict()["detections"]
    for name, score in analysis.scores.items():
        yield (
            f"\n{METHODS[name].label} ({name}) finds {len(score.found)} of "
            f"{len(scenario.targets)}, with {counted(len(score.false_alarms), 'false alarm')}"
        )
        remarks = [
            f"False alarm. {score.false_alarms[row].text}"
            if row in score.false_alarms
            else "Leak or clutter"
            if index is None
            else f"Target {index + 1}"
            for row, index in enumerate(score.matches)
        ]
        yield from detection_lines(detections[name], cells, remarks)
        for index, reason in score.misses.items():
            target = scenario.targets[index]
            angle = f", {target.angle_deg:+.6g}°" if array.antennas > 1 else ""
            yield (
                f"  Missed Target {index + 1} at {target.range_m:.6g} m, "
                f"{target.velocity_mps:+.6g} m/s{angle}. {reason.text}"
            )
