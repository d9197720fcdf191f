"""The server's settings: one table for the flags, the OTFS_LAB_* variables and their checks."""

import difflib
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from otfs_lab.cores import usable_cores

ENV_PREFIX = "OTFS_LAB_"
_SIZE_UNITS = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30}
_ORIGIN = r"https?://(\*\.)?[A-Za-z0-9.-]+(:\d{1,5})?"


@dataclass(frozen=True)
class Rule:
    """What a value must be, in words, and the reader that raises ValueError if it is not."""

    words: str
    read: Callable[[str], Any]


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def _whole(low: int, high: int) -> Rule:
    def read(text: str) -> int:
        _require(low <= int(text) <= high)
        return int(text)

    return Rule(f"a whole number from {low} to {high}", read)


def _size(low: str, high: str) -> Rule:
    def in_bytes(text: str) -> int:
        match = re.fullmatch(r"(\d{1,15}) ?([kmg]?)(?:i?b)?", text.lower())
        if match is None:
            raise ValueError
        return int(match[1]) * _SIZE_UNITS[match[2]]

    def read(text: str) -> int:
        _require(in_bytes(low) <= in_bytes(text) <= in_bytes(high))
        return in_bytes(text)

    return Rule(f"a size from {low} to {high}, in bytes or with K, M or G", read)


def _matching(pattern: str, words: str) -> Rule:
    def read(text: str) -> str:
        _require(re.fullmatch(pattern, text))
        return text

    return Rule(words, read)


def _read_prefix(text: str) -> str:
    parts = [part for part in text.split("/") if part]
    _require(all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts))
    return "/".join(["", *parts, ""])


def _read_cache_dir(text: str) -> Path:
    path = Path(text).expanduser().absolute()
    _require(path.is_dir() or not path.exists())
    return path


def _read_folder(text: str) -> Path:
    path = Path(text).expanduser().absolute()
    _require(path.is_dir())
    return path


def _read_ancestors(text: str) -> str:
    words = text.replace(",", " ").replace("'", "").split()
    origins = words and all(re.fullmatch(rf"self|\*|{_ORIGIN}", word) for word in words)
    _require(origins or words == ["none"])
    return " ".join(words)


def _read_broker(text: str) -> str:
    url = urlsplit(text)
    _require(url.scheme in {"redis", "rediss"} and url.hostname and url.port != 0)
    _require(re.fullmatch(r"/?\d*", url.path))
    return text


def _user_cache_dir() -> Path:
    if sys.platform == "win32":
        root = os.environ.get("LOCALAPPDATA") or "~/AppData/Local"
    elif sys.platform == "darwin":
        root = "~/Library/Caches"
    else:
        root = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return Path(os.path.expanduser(root), "otfs-lab")  # noqa: PTH111 (a user may have no home)


def _setting(default: Any, rule: Rule, meaning: str, *, secret: bool = False) -> Any:
    factory = default if callable(default) else lambda: default
    about = {"rule": rule, "meaning": meaning, "secret": secret}
    return field(default_factory=factory, repr=not secret, metadata=about)


@dataclass(frozen=True)
class Settings:
    """Everything an admin can choose. `load` reads and checks; the constructor trusts."""

    host: str = _setting(
        "127.0.0.1",
        _matching(r"[A-Za-z0-9.:_-]+", "a host name or an IP address"),
        "address to listen on; 0.0.0.0 serves the network",
    )
    port: int = _setting(8050, _whole(0, 65535), "port to listen on; 0 picks a free one")
    url_prefix: str = _setting(
        "/",
        Rule("a path such as /radar/, of letters, digits and . _ ~ -", _read_prefix),
        "path under which the lab is served",
    )
    password: str | None = _setting(
        None, _matching(r".{1,200}", "one line of up to 200 characters"), "class password",
        secret=True,
    )  # fmt: skip
    frame_ancestors: str = _setting(
        "self",
        Rule("none, or a list of self and origins such as https://example.org", _read_ancestors),
        "sites that may show the lab in a frame",
    )
    lessons_dir: Path | None = _setting(
        None, Rule("a folder that exists", _read_folder), "folder of your own lessons"
    )
    workers: int = _setting(
        usable_cores, _whole(1, 256), "web processes, or the cores that a worker fills"
    )
    max_jobs: int = _setting(usable_cores, _whole(1, 4096), "running jobs of one kind")
    max_samples: int = _setting(2**20, _whole(2**16, 2**23), "largest frame, N·M")
    max_upload_bytes: int = _setting(2**26, _size("1K", "1G"), "largest upload")
    max_study_seconds: int = _setting(
        600, _whole(1, 86400), "largest study, by its estimated time on one core"
    )
    max_job_bytes: int = _setting(2**31, _size("256M", "1024G"), "memory of one job (Linux)")
    cache_dir: Path = _setting(
        _user_cache_dir, Rule("a folder", _read_cache_dir), "folder for results and uploads"
    )
    max_cache_bytes: int = _setting(2**31, _size("1M", "1024G"), "size of that cache")
    broker: str | None = _setting(
        None,
        Rule("a Redis address such as redis://localhost:6379/0", _read_broker),
        "Redis address; jobs then run on `otfs-lab worker`",
        secret=True,
    )

    @classmethod
    def load(cls, **flags: object) -> "Settings":
        """Return the defaults, overridden by OTFS_LAB_* variables and then by `flags`.

        A flag of None and an empty variable count as not given.
        """
        table = {setting.name: setting.metadata for setting in fields(cls)}
        given = {
            variable.removeprefix(ENV_PREFIX).lower(): (variable, text)
            for variable, text in os.environ.items()
            if variable.startswith(ENV_PREFIX) and text
        }
        given |= {
            name: (flag_name(name), str(value))
            for name, value in flags.items()
            if value is not None
        }
        values = {}
        for name, (source, text) in given.items():
            if name not in table:
                # A misspelt password must not leave the lab open; other tools' variables may pass.
                for meant in difflib.get_close_matches(name, table, 1, 0.7):
                    hint = f"Did you mean {ENV_PREFIX}{meant.upper()}?"
                    raise _refusal(f"{source} is not a setting. {hint}", name)
                print(f"otfs-lab: {source} is not a setting, and is ignored.", file=sys.stderr)
                continue
            rule = table[name]["rule"]
            try:
                values[name] = rule.read(text)
            except (ValueError, OSError, RuntimeError):
                shown = "not valid" if table[name]["secret"] else repr(text[:80])
                raise _refusal(f"{source} is {shown}; it must be {rule.words}.", name) from None
        return cls(**values)


def flag_name(setting: str) -> str:
    """Return the command-line flag of a setting."""
    return "--" + setting.replace("_", "-")


def _refusal(message: str, name: str) -> ValueError:
    # Imported late: otfs_core loads NumPy, and `--help` reads this module.
    from otfs_core import InputError

    return InputError(message, name)
