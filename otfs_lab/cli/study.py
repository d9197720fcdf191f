"""`otfs-lab study`: a Monte Carlo sweep of one target's SNR or place, or of any other number."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from otfs_lab.cli.output import (
    add_detection_arguments,
    add_result_arguments,
    detection_choices,
    finish,
)
from otfs_lab.cores import use_one_blas_thread

if TYPE_CHECKING:
    from otfs_core.evaluation.studies.study import Study

MOST_SECONDS = 86_400
_EXTENSIONS = (".csv", ".json", ".svg", ".png")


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
    add_trial_arguments(parser, "the scenario's")
    add_detection_arguments(parser, "the scenario's")
    add_result_arguments(parser, "glrt and fft", ".csv or .json: the numbers; .svg or .png: plots")


def add_trial_arguments(parser: argparse.ArgumentParser, default_seed: str) -> None:
    """Add --trials, --seed and --workers."""
    parser.add_argument(
        "--trials", default="100", metavar="N", help="trials per point (default: 100)"
    )
    parser.add_argument("--seed", metavar="N", help=f"random seed (default: {default_seed})")
    parser.add_argument("--workers", metavar="N", help="processes (default: one for each core)")


def main(args: argparse.Namespace) -> int:
    """Run the study, write any exports, and print the result."""
    use_one_blas_thread()
    from otfs_core import InputError
    from otfs_lab.files.saving import check_writable
    from otfs_lab.files.source import printable
    from otfs_lab.studies import curves
    from otfs_lab.studies.terminal import number, run_studies, save
    from otfs_lab.studies.workload import check_work

    study = _read_study(args)
    check_work(study, MOST_SECONDS, "the limit")
    for path in args.export:
        if path.suffix.lower() not in _EXTENSIONS:
            rule = f"it must end in {', '.join(_EXTENSIONS)}"
            raise InputError(f"--export is {printable(str(path))}, but {rule}.", "export")
        check_writable(path, [Path(args.scenario)])

    (result,) = run_studies([study], number(args.workers))
    lines: Sequence[str] = [
        f"{curves.heading(result)}. {curves.conditions(result)}\n",
        curves.study_table(result).text(),
        "\ntheory: the Pd of a lone target, and the Cramér-Rao bound. -: too few detections.",
        "Predicted alarms: the mean that Pfa predicts for each map.\n",
        *curves.findings(result),
    ]
    try:
        save({path: _contents(result, path.suffix.lower()) for path in args.export})
    except InputError:
        # A full disk must not cost the result of a long run.
        finish(result, None if args.json else lines, [])
        raise
    return finish(result, None if args.json else lines, dict.fromkeys(args.export))


def _read_study(args: argparse.Namespace) -> "Study":
    from otfs_core.evaluation.studies.study import Study
    from otfs_core.evaluation.studies.sweeps import SWEEPS, check_sweep
    from otfs_lab.files.scenarios import load_scenario
    from otfs_lab.studies.terminal import number

    scenario = load_scenario(args.scenario).to_dict()
    scenario["detection"] |= detection_choices(args)
    if args.seed is not None:
        scenario["seed"] = number(args.seed)
    sweep = next((name for name in SWEEPS if getattr(args, name) is not None), "snr_db")
    text = getattr(args, sweep)
    if args.sweep is not None:
        key, equals, text = args.sweep.partition("=")
        sweep, text = check_sweep(key), text if equals else None
    return Study.from_dict(
        {
            "scenario": scenario,
            "target": number(args.target),
            "sweep": sweep,
            "values": None if text in (None, "auto") else _read_values(sweep, text),
            "trials": number(args.trials),
            "methods": args.method,
            "jitter": args.jitter,
            "fading": args.fading,
        }
    )


def _read_values(sweep: str, text: str) -> Sequence[object]:
    from otfs_core.errors import refuse
    from otfs_core.evaluation.studies.sweeps import SWEEPS, multiplied, spaced
    from otfs_lab.studies.terminal import number

    if ":" not in text:
        return [number(part) for part in text.split(",")]
    if text.count(":") != 2:
        raise refuse(SWEEPS.get(sweep, sweep), text, "FROM:TO:STEP, or a list such as -30,-20,0")
    first, last, step = text.split(":")
    spread = multiplied if step.startswith("x") else spaced
    return spread(sweep, number(first), number(last), number(step.removeprefix("x")))


def _contents(result: dict[str, Any], extension: str) -> bytes:
    from otfs_lab.studies import curves

    if extension == ".csv":
        return curves.study_csv(result).encode()
    if extension == ".json":
        return (json.dumps(result, indent=2, allow_nan=False) + "\n").encode()
    from otfs_lab.studies.pictures import picture

    caption = f"{curves.heading(result)}. {curves.conditions(result)}"
    return picture(curves.study_charts(result), extension[1:], caption, curves.findings(result))
