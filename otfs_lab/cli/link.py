"""`otfs-lab link`: the errors and the throughput of each waveform against SNR."""

import argparse
from typing import Any

from otfs_lab.cli import trials
from otfs_lab.cli.output import add_output_arguments, add_waveform_argument
from otfs_lab.cores import use_one_blas_thread


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.epilog = (
        "VALUES is a list such as 0,10,20, or FROM:TO:STEP with both ends included. "
        "Write --snr=VALUES with the equals sign when they start with a minus."
    )
    parser.add_argument("scenario", metavar="SCENARIO", help="a preset, such as isi, or a file")
    add_waveform_argument(
        parser, "any that carries data; may repeat (default: the scenario's)", action="append"
    )
    for flag, values, meaning in (
        ("--snr", "VALUES", "the mean SNR per sample, in dB (default: 0:20:5)"),
        ("--channel", "scene|awgn|rayleigh|eva", "scene takes the targets as paths (default)"),
        ("--speed", "M/S", "the speed for --channel eva (default: 0)"),
        ("--equaliser", "lmmse|one-tap", "default: lmmse"),
        ("--code", "none|1/2|3/4", "the rate of Wi-Fi's convolutional code (default: none)"),
        ("--knowledge", "perfect|estimated", "what is known of the channel (default: perfect)"),
        ("--modulation", "qpsk|16qam|64qam", "default: the scenario's"),
    ):
        parser.add_argument(flag, metavar=values, help=meaning)
    trials.add_trial_arguments(parser, "the scenario's")
    add_output_arguments(parser, trials.EXPORTS)


def main(args: argparse.Namespace) -> int:
    """Run the link study, write any exports, and print the result."""
    use_one_blas_thread()
    from otfs_core.evaluation.studies.link_study import LinkStudy
    from otfs_core.link.equalisers import EQUALISERS
    from otfs_lab.studies.terminal import number, run_studies
    from otfs_lab.studies.workload import check_work
    from otfs_lab.waveforms import curves

    study = LinkStudy.from_dict(_read_plan(args))
    check_work([study], trials.MOST_SECONDS, "the limit")
    trials.check_exports(args)
    (result,) = run_studies([study], number(args.workers))
    caption, note = curves.conditions(result), curves.note(result)
    title = f"Bit error rate with the {EQUALISERS[study.equaliser].label} equaliser."
    lines = [f"{title} {caption}\n", curves.link_table(result).text(), f"\n{note}"]

    def draw(kind: str) -> bytes:
        from otfs_lab.studies.pictures import picture

        return picture(curves.link_charts([result]), kind, caption, [note])

    return trials.export_and_print(args, result, lines, curves.link_csv(result), draw)


def _read_plan(args: argparse.Namespace) -> dict[str, Any]:
    from otfs_lab.studies.terminal import number

    scenario = trials.read_scenario(args)
    if args.modulation is not None:
        scenario["waveform"]["modulation"] = args.modulation
    return {
        "scenario": scenario,
        "waveforms": args.waveform,
        "snr_db": trials.read_values("snr_db", args.snr),
        "channel": args.channel,
        "speed_mps": number(args.speed),
        "equaliser": args.equaliser,
        "code": args.code,
        "knowledge": args.knowledge,
        "trials": number(args.trials),
    }
