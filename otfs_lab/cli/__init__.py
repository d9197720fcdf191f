"""The `otfs-lab` command. Each subcommand is a module with `add_arguments` and `main`."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from otfs_lab.cli.console import spell_missing_symbols

COMMANDS: dict[str, str] = {
    "serve": "Serve the lab to web browsers.",
    "run": "Simulate a scenario, and show what each method finds.",
    "process": "Find the echoes in a recording of sent and received samples.",
    "study": "Sweep a target's SNR, range or velocity in a Monte Carlo study.",
    "track": "Move the targets over many frames, and track what each method finds.",
    "link": "Measure the bit error rate of each waveform against SNR.",
    "paper": "Reproduce the paper's table, scenes, profiles and curves.",
    "worker": "Run jobs for the web servers of a cluster.",
}


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. Subcommands import NumPy only when run, so help is instant."""
    parser = argparse.ArgumentParser(
        prog="otfs-lab",
        description="OTFS Radar Lab: see past the range and velocity limits of a 2-D FFT radar.",
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        module = importlib.import_module(f"{__name__}.{name}")
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(main=module.main)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit status: 2 for bad input, 130 for Ctrl-C."""
    spell_missing_symbols()
    args = build_parser().parse_args(argv)
    try:
        status: int = args.main(args)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("otfs-lab: stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has gone, as with `| head`; Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except ValueError as error:
        from otfs_core import InputError

        if not isinstance(error, InputError):
            raise
        print(f"otfs-lab: {error}", file=sys.stderr)
        return 2
    return status
