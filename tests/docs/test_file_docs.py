"""The examples in docs/files.md and docs/cli.md work as they are written."""

import re
import shlex
from pathlib import Path

from otfs_lab.files.source import in_memory
from otfs_lab.recordings.readers import open_recording
from tests.lab.making import lab

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario, meta = blocks("files.md", "json")
    Path("example.json").write_text(scenario, encoding="utf-8")
    assert "finds 2 of 2" in lab("run", "example.json").out
    files = {"a.sigmf-meta": meta.encode(), "a.sigmf-data": bytes(40)}
    assert open_recording(in_memory("a.sigmf-meta", meta.encode(), files), "rx").samples == 10

    Path("cars.csv").write_text(*blocks("files.md", "csv"), encoding="utf-8")
    exec(*blocks("files.md", "python"), {})
    commands = "".join(blocks("cli.md", "sh") + blocks("files.md", "sh")).splitlines()
    runs = [lab(*shlex.split(command)[1:]) for command in commands]
    assert [run.status for run in runs] == [0] * len(commands)
    assert "187.37" in runs[-1].out  # 25 samples at 20 MHz
