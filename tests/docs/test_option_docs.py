"""Every option of every command is documented, and every documented option exists."""

import re
from pathlib import Path

import pytest

from otfs_lab.cli import COMMANDS
from tests.lab.cli.options import options_of

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAG = r"(?<![\w-])--[a-z][a-z-]*"
# The page of each command, and its heading there if the page has other commands too.
MANUALS = {
    "run": ("cli.md", "run"),
    "process": ("cli.md", "process"),
    "study": ("studies.md", None),
    "link": ("link.md", None),
    "track": ("road.md", None),
    "paper": ("paper.md", None),
    "serve": ("deploy.md", "Settings"),
    "worker": ("deploy.md", "Settings"),
}


def manual(command):
    """Return a command's section, after its page's introduction."""
    page, heading = MANUALS[command]
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    introduction, *sections = text.split("\n## ")
    chosen = [part for part in sections if heading in (None, part.partition("\n")[0])]
    return "\n".join([introduction, *chosen])


@pytest.mark.parametrize("command", COMMANDS)
def test_a_commands_manual_has_its_options_and_lists_no_others(command):
    text = manual(command)
    assert options_of(command) - set(re.findall(FLAG, text)) == set()
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", text, re.MULTILINE))
    assert set(re.findall(FLAG, first_cells)) - options_of(command) == set()


def test_every_example_uses_options_of_its_own_command():
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    examples = re.findall(r"otfs-lab ([a-z]+)\b([^`#\n]*)", text)
    assert {command for command, _ in examples} == set(COMMANDS)
    for command, words in examples:
        assert set(re.findall(FLAG, words)) <= options_of(command) | {"--help"}, (command, words)


def test_every_option_named_in_a_sentence_exists():
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    named = set(re.findall(rf"`({FLAG})", text))
    assert named
    assert named - {"--help"}.union(*map(options_of, COMMANDS)) == set()
