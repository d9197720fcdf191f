"""`otfs-lab study`: a Monte Carlo sweep of one target's SNR or place, or of any other number."""

import argparse
from typing import Any

from otfs_lab.cli import trials
from otfs_lab.cli.output import (
    add_detection_arguments,
    add_result_arguments,
    add_waveform_argument,
    detection_choices,
)
from otfs_lab.cores import use_one_blas_thread


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.epilog = (
        "VALUES is a list such as -30,-20,0, or FROM:TO:STEP with both ends included, or auto. "
        "FROM:TO:xFACTOR multiplies at each step, as in --sweep detection.pfa=1e-8:1e-2:x10. "
        "Write --snr=VALUES with the equals sign when they start with a minus."
    )
    parser.add_argument("scenario", metavar="SCENARIO", help="a preset, such as isi, or a file")
    parser.add_argument(
        "--target",
        metavar="K",
        help="the target to measure, from 1 (default: the strongest for a place, else the weakest)",
    )
    sweep = parser.add_mutually_exclusive_group()
    for flag, name, meaning in (
        ("--snr", "snr_db", "its SNR in dB (the default, from -30 to 10)"),
        ("--range", "range_m", "its range in m; auto crosses the standard limit"),
        ("--velocity", "velocity_mps", "its velocity in m/s; auto crosses the standard limit"),
    ):
        sweep.add_argument(flag, dest=name, metavar="VALUES", help=f"sweep {meaning}")
    sweep.add_argument(
        "--sweep",
        metavar="KEY=VALUES",
        help="sweep a numeric key of the scenario, such as waveform.symbols or detection.pfa",
    )
    parser.add_argument(
        "--jitter",
        action="store_true",
        help="move the whole scene by a random part of a cell in each trial",
    )
    parser.add_argument(
        "--fading",
        metavar="none|swerling1",
        help="swerling1 draws each target's power anew in each trial (default: none)",
    )
    parser.add_argument(
        "--with-link",
        action="store_true",
        help="also measure the data link's throughput at each point",
    )
    parser.add_argument(
        "--link-snr", metavar="DB", help="that link's SNR; it implies --with-link (default: 15)"
    )
    add_waveform_argument(parser, "repeat to compare (default: the scenario's)", action="append")
    trials.add_trial_arguments(parser, "the scenario's")
    add_detection_arguments(parser, "the scenario's")
    add_result_arguments(parser, "glrt and fft", trials.EXPORTS)


def main(args: argparse.Namespace) -> int:
    """Run the study, write any exports, and print the result."""
    use_one_blas_thread()
    from otfs_core.evaluation.studies.waveforms import joined, studies_from_dict
    from otfs_lab.studies import curves, sensing
    from otfs_lab.studies.terminal import number, run_studies
    from otfs_lab.studies.workload import check_work

    studies = studies_from_dict(_read_plan(args))
    check_work(studies, trials.MOST_SECONDS, "the limit")
    trials.check_exports(args)
    results = run_studies(studies, number(args.workers))
    conditions = curves.conditions(*results, swapped=bool(args.waveform))
    caption, findings = f"{curves.heading(results[0])}. {conditions}", curves.findings(*results)
    lines = [
        f"{caption}\n",
        curves.study_table(*results).text(),
        "\ntheory: the Pd of a lone target, and the Cramér-Rao bound. -: too few detections.",
        "Predicted alarms: the mean that Pfa predicts for each map.\n",
        *findings,
    ]
    link = sensing.link_sections(*results)
    lines += [f"\n{sensing.link_table(*results).text()}\n\n{each.text}" for each in link]

    def draw(kind: str) -> bytes:
        from otfs_lab.studies.pictures import picture

        charts = [*(c for each in link for c in each.charts), *curves.study_charts(*results)]
        return picture(charts, kind, caption, [*findings, *(each.text for each in link)])

    return trials.export_and_print(args, joined(results), lines, curves.study_csv(*results), draw)


def _read_plan(args: argparse.Namespace) -> dict[str, Any]:
    from otfs_core.evaluation.studies.study import DEFAULT_LINK_SNR_DB
    from otfs_core.evaluation.studies.sweeps import SWEEPS, check_sweep
    from otfs_lab.studies.terminal import number

    scenario = trials.read_scenario(args)
    scenario["detection"] |= detection_choices(args)
    sweep = next((name for name in SWEEPS if getattr(args, name) is not None), "snr_db")
    text = getattr(args, sweep)
    if args.sweep is not None:
        key, equals, text = args.sweep.partition("=")
        sweep, text = check_sweep(key), text if equals else None
    usual_snr_db = DEFAULT_LINK_SNR_DB if args.with_link else None
    return {
        "scenario": scenario,
        "target": number(args.target),
        "sweep": sweep,
        "values": trials.read_values(sweep, text),
        "trials": number(args.trials),
        "methods": args.method,
        "jitter": args.jitter,
        "fading": args.fading,
        "waveforms": args.waveform,
        "link_snr_db": usual_snr_db if args.link_snr is None else number(args.link_snr),
    }
