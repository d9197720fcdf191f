"""A file to read, wherever it is: on disk, uploaded, or inside an archive."""

import io
import math
import re
import stat
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from otfs_core import InputError

MAX_TEXT_BYTES = 2**20
# A checksum covers the whole of the data, which a window of a long file must not wait for.
MAX_CHECKED_BYTES = 2**26


class UnclearError(InputError):
    """A file that one of `choices`, given as FILE:NAME, would settle. The page offers them."""

    def __init__(self, problem: str, file: str, choices: Iterable[str], after: str = "") -> None:
        super().__init__(problem)
        self.problem, self.file, self.after = problem, file, after
        self.choices = tuple(dict.fromkeys(choices))

    def __str__(self) -> str:
        example = printable(f"{self.file}:{self.choices[0]}")
        if not re.fullmatch(r"[\w.:+-]+", example):
            example = f'"{example}"'  # A shell would split it otherwise.
        return f"{self.problem}, as in {example}. {self.after}".rstrip()

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.problem, self.file, self.choices, self.after)


@dataclass(frozen=True)
class Source:
    """Bytes with a name. `sibling` finds another file beside this one, by its bare name,
    and `neighbours` lists those names.

    `max_unpacked_bytes` bounds what a reader may inflate. Readers stream, so it guards time only,
    and a file on the user's own disk has no such bound.
    """

    name: str
    size: int
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    sibling: Callable[[str], "Source | None"] = lambda name: None
    max_unpacked_bytes: float = math.inf
    neighbours: Callable[[], Iterable[str]] = tuple

    @property
    def base_name(self) -> str:
        """The name without its folders."""
        return self.name.replace("\\", "/").rpartition("/")[2]

    @property
    def suffix(self) -> str:
        """The last extension in lower case, with its dot."""
        return Path(self.base_name).suffix.lower()

    def head(self, count: int) -> bytes:
        """Return up to `count` bytes from the start."""
        with self.open() as file:
            return file.read(count)

    def read(self, offset: int, count: int) -> bytes:
        """Return exactly `count` bytes from `offset`."""
        with self.open() as file:
            file.seek(offset)
            data = file.read(count)
        if len(data) < count:
            raise self.error("is cut off: it ends in the middle of its data.")
        return data

    def check_unpacked(self, size: int) -> None:
        """Refuse contents that would inflate past the bound."""
        if size > self.max_unpacked_bytes:
            raise self.error(
                f"unpacks to more than {in_units(self.max_unpacked_bytes)}, which is the limit "
                "here. Save just the frame, or use the otfs-lab command."
            )

    def error(self, problem: str) -> InputError:
        """Return the error that starts with this file's name."""
        return InputError(f"{printable(self.name)} {problem}")

    def unclear(self, problem: str, choices: Sequence[str], after: str = "") -> UnclearError:
        """Return the error for a file that needs a choice, with the first as its example."""
        return UnclearError(f"{printable(self.name)} {problem}", self.base_name, choices, after)


def in_memory(
    name: str,
    data: bytes,
    beside: Mapping[str, bytes] | None = None,
    max_unpacked_bytes: float = math.inf,
) -> Source:
    """Return a source for bytes at hand. `beside` holds the files that came with it."""

    def sibling(other: str) -> Source | None:
        if beside is None or other not in beside:
            return None
        return in_memory(other, beside[other], beside, max_unpacked_bytes)

    return Source(
        name, len(data), lambda: io.BytesIO(data), sibling, max_unpacked_bytes, lambda: beside or ()
    )


def on_disk(path: Path) -> Source:
    """Return a source for a path. A pipe has no size, and suits the text readers only."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError(f"{printable(str(path))} is a folder, not a file.")

    def open_file() -> IO[bytes]:
        try:
            return path.open("rb")
        except OSError as error:
            raise _unreadable(path, error) from None

    def sibling(name: str) -> Source | None:
        other = path.parent / name
        return on_disk(other) if other.name == name and exists(other) else None

    def neighbours() -> list[str]:
        try:
            return sorted(other.name for other in path.parent.iterdir())
        except OSError:
            return []

    return Source(str(path), status.st_size, open_file, sibling, neighbours=neighbours)


def exists(path: Path) -> bool:
    """Say whether a path exists. One that the system cannot even look up does not."""
    try:
        return path.exists()
    except OSError:
        return False


def split_pick(text: str, extension: str = "") -> tuple[Path, str | None]:
    """Split FILE:NAME after the longest name that a file has. FILE may leave out `extension`."""
    for end in reversed([*(at for at, char in enumerate(text) if at and char == ":"), len(text)]):
        for path in (Path(text[:end]), Path(text[:end] + extension)):
            if exists(path) and not (end == 1 < len(text) and Path(text).drive):
                return path, text[end + 1 :] or None
    return Path(text), None


def read_small(source: Source, kind: str, limit: int = MAX_TEXT_BYTES) -> bytes:
    """Return the whole of a file that has no reason to be large."""
    with reading(source, kind):
        data = source.head(min(source.size or limit, limit) + 1)
    if len(data) > limit:
        raise source.error(f"is larger than {in_units(limit)}, which is the limit for {kind}.")
    return data


@contextmanager
def reading(source: Source, kind: str) -> Iterator[None]:
    """Turn a parser's failure into a message. Given a damaged file, parsers raise anything."""
    try:
        yield
    except (InputError, ImportError):  # a library that is missing is no fault of the file
        raise
    except Exception as error:
        detail = printable(str(error).partition("\n")[0], 120) or type(error).__name__
        problem = f"cannot be read as {kind}: it is damaged or cut off ({detail})."
        raise source.error(problem) from error


def printable(text: str, longest: int = 300) -> str:
    """Return text that is safe to show: one short line, with no terminal control codes."""
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-longest // 2 :]}"
    return "".join(char if char.isprintable() else "?" for char in text)


def listed(names: list[str], most: int = 8) -> str:
    """Return names as a short list for a message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(printable(name, 60) for name in names[:most]) + more


def in_units(size: float) -> str:
    """Return a size in bytes as people read it."""
    return f"{size / 2**20:.4g} MiB" if size >= 2**20 else f"{size / 2**10:.4g} KiB"


def _unreadable(path: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or "not a valid name"
    return InputError(f"{printable(str(path))} cannot be opened: {cause.lower()}.")
