"""What the Monte Carlo commands share: their options, lists of values, and exports."""

import argparse
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from otfs_lab.cli.output import finish

MOST_SECONDS = 86_400
EXPORTS = ".csv or .json: the numbers; .svg or .png: plots"
_EXTENSIONS = (".csv", ".json", ".svg", ".png")


def add_trial_arguments(parser: argparse.ArgumentParser, default_seed: str) -> None:
    """Add --trials, --seed and --workers."""
    parser.add_argument(
        "--trials", default="100", metavar="N", help="trials per point (default: 100)"
    )
    parser.add_argument("--seed", metavar="N", help=f"random seed (default: {default_seed})")
    parser.add_argument("--workers", metavar="N", help="processes (default: one for each core)")


def read_scenario(args: argparse.Namespace) -> dict[str, Any]:
    """Return the scenario as the contents of a file, with any seed that was given."""
    from otfs_lab.files.scenarios import load_scenario
    from otfs_lab.studies.terminal import number

    scenario = load_scenario(args.scenario).to_dict()
    return scenario if args.seed is None else {**scenario, "seed": number(args.seed)}


def read_values(sweep: str, text: str | None) -> Sequence[object] | None:
    """Return the values of a list or of FROM:TO:STEP, or None for the usual ones."""
    from otfs_core.errors import refuse
    from otfs_core.evaluation.studies.sweeps import (
        MODULATION,
        MODULATION_OF_BITS,
        SWEEPS,
        multiplied,
        spaced,
    )
    from otfs_lab.studies.terminal import number

    if text is None or text == "auto":
        return None
    if ":" not in text:
        bits = {name: count for count, name in MODULATION_OF_BITS.items() if sweep == MODULATION}
        return [bits.get(part) or number(part) for part in text.split(",")]
    if text.count(":") != 2:
        raise refuse(SWEEPS.get(sweep, sweep), text, "FROM:TO:STEP, or a list such as -30,-20,0")
    first, last, step = text.split(":")
    spread = multiplied if step.startswith("x") else spaced
    return spread(sweep, number(first), number(last), number(step.removeprefix("x")))


def check_exports(args: argparse.Namespace, also: Sequence[str] = ()) -> None:
    """Refuse an export that cannot be written, before the trials take their time."""
    from otfs_core import InputError
    from otfs_lab.files.saving import check_writable
    from otfs_lab.files.source import printable

    extensions = [*_EXTENSIONS, *also]
    for path in args.export:
        if path.suffix.lower() not in extensions:
            rule = f"it must end in {', '.join(extensions)}"
            raise InputError(f"--export is {printable(str(path))}, but {rule}.", "export")
        check_writable(path, [Path(args.scenario)])


def export_and_print(
    args: argparse.Namespace,
    result: dict[str, Any],
    lines: Sequence[str],
    table: str,
    draw: Callable[[str], bytes],
) -> int:
    """Write the exports and print the result. `table` is CSV, and `draw` takes "svg" or "png"."""
    from otfs_core import InputError
    from otfs_lab.studies.terminal import save

    def contents(extension: str) -> bytes:
        if extension == ".json":
            return (json.dumps(result, indent=2, allow_nan=False) + "\n").encode()
        return table.encode() if extension == ".csv" else draw(extension[1:])

    try:
        save({path: contents(path.suffix.lower()) for path in args.export})
    except InputError:
        # A full disk must not cost the result of a long run.
        finish(result, None if args.json else lines, [])
        raise
    return finish(result, None if args.json else lines, dict.fromkeys(args.export))
