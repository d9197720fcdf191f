"""The commands on consoles that lack our symbols, and their help on every Python."""

import os
import subprocess
import sys

import pytest

from otfs_lab.cli import COMMANDS, main
from tests.lab.server.harness import LAB, ROOT


def printed(command, encoding):
    variables = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, check=True)
    return done.stdout.decode(encoding), done.stderr.decode(encoding)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_its_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    text = " ".join(capsys.readouterr().out.split())
    assert "%(" not in text
    assert ("glrt-sic" in text) == ("--method" in text)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1252", "-10 dB, Delta f, 2³ × 10^-3 µs, tau \\u96f7"),
        ("ascii", "-10 dB, Delta f, 2^3 x 10^-3 us, tau \\u96f7"),
    ],
)
def test_a_missing_symbol_is_spelt_out_on_both_streams(encoding, expected):
    script = (
        "import sys; from otfs_lab.cli.console import spell_missing_symbols as spell; spell()\n"
        f"for out in sys.stdout, sys.stderr: print({'−10 dB, Δf, 2³ × 10⁻³ µs, τ 雷'!a}, file=out)"
    )
    assert printed([sys.executable, "-c", script], encoding) == (f"{expected}\n",) * 2


def test_the_help_of_serve_prints_in_a_japanese_code_page():
    assert "N*M" in printed([*LAB, "serve", "--help"], "cp932")[0]
