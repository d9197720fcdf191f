"""The server's settings: one table for the flags, the OTFS_LAB_* variables and their checks."""

import difflib
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from otfs_lab.cores import usable_cores
from otfs_lab.redis_address import read_redis_address

ENV_PREFIX = "OTFS_LAB_"
_SIZE_UNITS = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30}
_ORIGIN = r"(self|\*|https?://(\*\.)?[A-Za-z0-9.-]+(:\d{1,5})?)"


@dataclass(frozen=True)
class Rule:
    """What a value must be, in words; how its text is read; and the test that it must pass."""

    words: str
    read: Callable[[str], Any]
    allows: Callable[[Any], object]


def _whole(low: int, high: int) -> Rule:
    return Rule(f"a whole number from {low} to {high}", int, lambda value: low <= value <= high)


def _size(low: str, high: str) -> Rule:
    words = f"a size from {low} to {high}, in bytes or with K, M or G"
    return Rule(words, _read_size, lambda size: _read_size(low) <= size <= _read_size(high))


def _matching(pattern: str, words: str, read: Callable[[str], str] = str) -> Rule:
    return Rule(words, read, re.compile(pattern, re.ASCII).fullmatch)


def _read_size(text: str) -> int:
    match = re.fullmatch(r"(\d{1,15}) ?([kmg]?)(?:i?b)?", text.lower())
    if match is None:
        raise ValueError(text)
    return int(match[1]) * _SIZE_UNITS[match[2]]


def _read_path(text: str) -> Path:
    return Path(text).expanduser().absolute()


def _user_cache_dir() -> Path:
    # For a user with no home folder, platformdirs raises, or in older versions keeps the "~".
    with suppress(RuntimeError):
        if (path := user_cache_path("otfs-lab", appauthor=False, opinion=False)).is_absolute():
            return path
    return _read_path(".cache/otfs-lab")


_PASSWORD = _matching(r".{1,200}", "one line of up to 200 characters")
_PREFIX = _matching(
    r"/([\w~-][\w.~-]*/)*",
    "a path such as /radar/, of letters, digits and . _ ~ -",
    lambda text: re.sub("/+", "/", f"/{text}/"),
)
_ANCESTORS = _matching(
    rf"none|{_ORIGIN}( {_ORIGIN})*",
    "none, or a list of self and origins such as https://example.org",
    lambda text: " ".join(text.replace(",", " ").replace("'", "").split()),
)
_BROKER = Rule(
    "a Redis address such as redis://localhost:6379/0. Its options may be socket_timeout, "
    "socket_connect_timeout and health_check_interval, in seconds, and with rediss:// the ssl_ "
    "options that docs/deploy.md lists",
    str,
    read_redis_address,
)


def _setting(default: Any, rule: Rule, meaning: str, *, secret: bool = False) -> Any:
    given: dict[str, Any] = {"default_factory" if callable(default) else "default": default}
    return field(**given, repr=not secret, metadata={"rule": rule, "meaning": meaning})


@dataclass(frozen=True)
class Settings:
    """Everything an administrator can choose. Only `load` checks the values."""

    host: str = _setting(
        "127.0.0.1",
        _matching(r"[A-Za-z0-9.:_-]+", "a host name or an IP address"),
        "address to listen on; 0.0.0.0 serves the network",
    )
    port: int = _setting(8050, _whole(0, 65535), "port to listen on; 0 picks a free one")
    url_prefix: str = _setting("/", _PREFIX, "path under which the lab is served")
    password: str | None = _setting(None, _PASSWORD, "class password", secret=True)
    frame_ancestors: str = _setting("self", _ANCESTORS, "sites that may show the lab in a frame")
    lessons_dir: Path | None = _setting(
        None, Rule("a folder that exists", _read_path, Path.is_dir), "folder of your own lessons"
    )
    workers: int = _setting(
        usable_cores, _whole(1, 256), "web processes, or a worker's cores (default: all cores)"
    )
    max_jobs: int = _setting(
        usable_cores, _whole(1, 4096), "jobs of one kind that run at once (default: one per core)"
    )
    max_samples: int = _setting(2**20, _whole(2**16, 2**23), "most samples per frame, N·M")
    max_upload_bytes: int = _setting(2**26, _size("1K", "1G"), "largest upload")
    max_study_seconds: int = _setting(
        600, _whole(1, 86400), "longest study, by its estimate and by the clock"
    )
    max_job_bytes: int = _setting(2**31, _size("256M", "1024G"), "memory per job, on Linux")
    cache_dir: Path = _setting(
        _user_cache_dir,
        Rule("a folder", _read_path, lambda path: path.is_dir() or not path.exists()),
        "folder for results and uploads (default: otfs-lab in the user's cache folder)",
    )
    max_cache_bytes: int = _setting(2**31, _size("1M", "1024G"), "size of that cache")
    broker: str | None = _setting(
        None,
        _BROKER,
        "Redis address; jobs then run on `otfs-lab worker`",
        secret=True,
    )

    @classmethod
    def load(cls, **flags: object) -> "Settings":
        """Return the defaults, overridden by OTFS_LAB_* variables and then by `flags`.

        A flag of None and an empty variable count as not given.
        """
        from otfs_core import InputError  # here, because it loads NumPy, which slows `--help`

        table = {setting.name: setting for setting in fields(cls)}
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
                    raise InputError(f"{source} is not a setting. {hint}", name)
                print(f"otfs-lab: {source} is not a setting, and is ignored.", file=sys.stderr)
                continue
            rule = table[name].metadata["rule"]
            try:
                values[name] = rule.read(text)
                if not rule.allows(values[name]):
                    raise ValueError(text)
            except (ValueError, OSError, RuntimeError):
                shown = repr(text[:80]) if table[name].repr else "not valid"
                raise InputError(f"{source} is {shown}; it must be {rule.words}.", name) from None
        return cls(**values)


def flag_name(setting: str) -> str:
    """Return the command-line flag of a setting."""
    return "--" + setting.replace("_", "-")
