"""`otfs-lab track`: drive through a scenario's frames, and track what each method finds."""

import argparse
import textwrap
from dataclasses import replace

from otfs_lab.cli import trials
from otfs_lab.cli.output import add_result_arguments, add_waveform_argument
from otfs_lab.cores import use_one_blas_thread


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("scenario", metavar="SCENARIO", help="a preset, such as road, or a file")
    add_waveform_argument(parser, "swap to this kind, and keep N, M and the spacing")
    parser.add_argument(
        "--unfold",
        action="store_true",
        help="let the change of range over several frames undo a folded velocity",
    )
    add_result_arguments(parser, "glrt and fft-matched", f"{trials.EXPORTS}; .gif: the whole drive")


def main(args: argparse.Namespace) -> int:
    """Run the drive, write any exports, and print the result."""
    use_one_blas_thread()
    from otfs_core.evaluation.drives import drive
    from otfs_lab.files.scenarios import load_scenario
    from otfs_lab.road import tables, verdict
    from otfs_lab.road.workload import check_drive
    from otfs_lab.studies.terminal import progress_bar

    scenario = load_scenario(args.scenario)
    if args.waveform is not None:
        scenario = replace(scenario, waveform=scenario.waveform.as_kind(args.waveform))
    methods = drive.check_methods(args.method or drive.DRIVE_METHODS)
    check_drive(scenario, drive.frame_seconds(scenario, methods), trials.MOST_SECONDS, "the limit")
    trials.check_exports(args, also=[".gif"])
    with progress_bar() as show:
        drives = drive.run_drives(scenario, methods, args.unfold, lambda share, _: show(share))
    result, sentence = drive.drives_to_dict(drives), verdict.sentence(drives)
    lines = [*tables.lines(drives, result), "", textwrap.fill(sentence, 80)]

    def draw(kind: str) -> bytes:
        from otfs_lab.road.drawing import picture

        return picture(drives, sentence, kind)

    return trials.export_and_print(args, result, lines, tables.csv_text(drives), draw)
