"""The numbers in docs/paper.md are those of the command that the page names."""

import re
from pathlib import Path

import pytest

from tests.lab.making import lab

PAGE = Path(__file__).parents[2] / "docs" / "paper.md"
TEXT = PAGE.read_text(encoding="utf-8")
TABLE = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)
QUANTITY = re.compile(r"−?\d[\d.]* (?:dB|m/s|m|%|times)(?![\w/])")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    [options] = re.findall(r"The tables on this page come from `otfs-lab paper (.*?)`", TEXT)
    ran = lab("paper", folder, *options.split(), "--workers=1")
    assert ran.status == 0, ran.err
    return (folder / "report.md").read_text(encoding="utf-8")


def header(table):
    return table.partition("\n")[0]


def test_the_page_holds_each_of_the_commands_tables_word_for_word(report, tmp_path):
    made = {header(table): table for table in TABLE.findall(report)}
    assert len(made) >= 3
    assert set(made) <= {header(table) for table in TABLE.findall(TEXT)}, report
    fresh = TABLE.sub(lambda table: made.get(header(table[0]), table[0]), TEXT)
    (tmp_path / PAGE.name).write_text(fresh, encoding="utf-8")
    assert fresh == TEXT, (
        "If the change is meant, renew the page, and check that its sentences still hold:\n"
        f"cp {tmp_path / PAGE.name} {PAGE}\n"
        f"otfs-lab paper {tmp_path} && cp {tmp_path}/*.png {PAGE.parent / 'images'}\n"
    )


def test_the_rest_of_the_page_has_no_figure_of_its_own(report):
    prose = TABLE.sub(lambda table: "" if header(table[0]) in report else table[0], TEXT)
    stated = set(QUANTITY.findall(prose))
    assert stated, "the page describes its scenes"
    assert stated <= set(QUANTITY.findall(TABLE.sub("", report)))
