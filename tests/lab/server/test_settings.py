"""Settings from flags and variables, and the count of cores."""

import io
import os
import re
import subprocess
import sys
from dataclasses import fields

import pytest
from loky.backend import context as loky_context

from otfs_core import InputError
from otfs_lab.cores import usable_cores
from otfs_lab.settings import Settings, flag_name
from tests.lab.server.harness import ROOT, on_linux


@pytest.fixture(autouse=True)
def clean_environment(monkeypatch):
    for name in [name for name in os.environ if name.startswith("OTFS_LAB_")]:
        monkeypatch.delenv(name)


def test_defaults_are_the_stated_limits_on_loopback():
    settings = Settings.load()
    assert (settings.host, settings.port) == ("127.0.0.1", 8050)
    assert (settings.max_samples, settings.max_upload_bytes) == (2**20, 64 * 2**20)
    assert settings.password is settings.broker is None


def test_a_flag_beats_a_variable_and_an_empty_variable_is_unset(monkeypatch):
    monkeypatch.setenv("OTFS_LAB_PORT", "9000")
    monkeypatch.setenv("OTFS_LAB_MAX_JOBS", "7")
    monkeypatch.setenv("OTFS_LAB_PASSWORD", "")
    settings = Settings.load(port=9001, max_jobs=None)
    assert (settings.port, settings.max_jobs, settings.password) == (9001, 7, None)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("url_prefix", "radar", "/radar/"),
        ("url_prefix", "/a//b", "/a/b/"),
        ("url_prefix", "/", "/"),
        ("max_upload_bytes", "8 MiB", 8 * 2**20),
        ("max_upload_bytes", "4096", 4096),
        ("frame_ancestors", "'self', https://*.example.org", "self https://*.example.org"),
    ],
)
def test_values_are_read(name, text, value):
    assert getattr(Settings.load(**{name: text}), name) == value


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("port", "65536"),
        ("port", "http"),
        ("workers", "0"),
        ("max_samples", str(2**23 + 1)),
        ("max_upload_bytes", "-1"),
        ("max_study_seconds", "nan"),
        ("url_prefix", "/../x"),
        ("url_prefix", "/<script>"),
        ("frame_ancestors", "self; script-src *"),
        ("frame_ancestors", "none self"),
        ("lessons_dir", "no such folder"),
        ("cache_dir", __file__),
    ],
)
def test_a_bad_value_names_its_source_the_value_and_the_rule(monkeypatch, name, text):
    monkeypatch.setenv(f"OTFS_LAB_{name.upper()}", text)
    with pytest.raises(InputError, match=rf"OTFS_LAB_{name.upper()} is '.*'; it must be") as caught:
        Settings.load()
    assert text[:40] in str(caught.value)
    with pytest.raises(InputError, match=flag_name(name)):
        Settings.load(**{name: text})


def test_secrets_are_never_shown():
    with pytest.raises(InputError) as caught:
        Settings.load(broker="amqp://user:hush@localhost")
    assert "hush" not in str(caught.value)
    assert "hush" not in repr(Settings.load(password="hush", broker="redis://:hush@localhost"))


def test_a_misspelt_variable_is_refused_and_a_foreign_one_only_noted(monkeypatch, capsys):
    monkeypatch.setenv("OTFS_LAB_SERVICE_ACCOUNT", "x")
    assert Settings.load() == Settings()
    assert "OTFS_LAB_SERVICE_ACCOUNT" in capsys.readouterr().err
    monkeypatch.setenv("OTFS_LAB_PASWORD", "x")
    with pytest.raises(InputError, match="Did you mean OTFS_LAB_PASSWORD"):
        Settings.load()


def test_the_manual_lists_exactly_the_settings():
    listed = re.findall(r"^\| `(--[a-z-]+)`", (ROOT / "docs/deploy.md").read_text(), re.MULTILINE)
    assert listed == [flag_name(setting.name) for setting in fields(Settings)]


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 16),
        ({"cpu.max": "max 100000"}, 16),
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu.max": "6400000 100000"}, 16),
        ({"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_cores_follow_the_container_quota(monkeypatch, files, cores):
    files = {f"/sys/fs/cgroup/{name}": text for name, text in files.items()}
    with monkeypatch.context() as patch:
        patch.setattr(os, "cpu_count", lambda: 64)
        patch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
        patch.setattr(os.path, "exists", files.__contains__)
        patch.setattr(loky_context, "open", lambda name: io.StringIO(files[name]), raising=False)
        assert usable_cores() == cores


@on_linux
def test_the_cache_stays_in_the_users_cache_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    assert Settings().cache_dir == tmp_path / ".cache" / "otfs-lab"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "other"))
    assert Settings().cache_dir == tmp_path / "other" / "otfs-lab"


@on_linux
def test_a_user_with_no_home_has_a_cache_in_the_working_folder(monkeypatch, tmp_path):
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    monkeypatch.chdir(tmp_path)
    assert Settings().cache_dir == tmp_path / ".cache" / "otfs-lab"


def test_help_imports_nothing_slow():
    script = "import sys, otfs_lab.cli as cli; cli.build_parser(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "otfs_lab.settings" in loaded
    assert not {"numpy", "flask", "loky"} & set(loaded)
