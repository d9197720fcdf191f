"""The files inside a zip or tar archive, read in place. Nothing is ever extracted to disk."""

import gzip
import io
import lzma
import posixpath
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from typing import IO, Any, cast

from otfs_lab.files.source import MAX_CHECKED_BYTES, Source

_MAX_MEMBERS = 2000
_LONGEST_TAR_HEADER = 2**16
Opener = Callable[[], AbstractContextManager[IO[bytes]]]


def members(source: Source) -> dict[str, Source]:
    """Return an archive's regular files by their paths within it."""
    entries = _zip_entries(source) if source.head(2) == b"PK" else _tar_entries(source)
    found: dict[str, Source] = {}

    def sibling(folder: str, name: str) -> Source | None:
        return found.get(posixpath.join(folder, name))

    unpacked = 0
    for count, (path, size, opener) in enumerate(entries, start=1):
        unpacked += size
        source.check_unpacked(unpacked)
        if count > _MAX_MEMBERS:
            raise source.error(f"holds more than {_MAX_MEMBERS} files.")
        # macOS packs a hidden twin beside each file.
        if opener and not posixpath.basename(path).startswith("._"):
            beside = partial(sibling, posixpath.dirname(path))
            found[path] = Source(f"{source.name}/{posixpath.basename(path)}", size, opener, beside)
    return found


def _zip_entries(source: Source) -> Iterator[tuple[str, int, Opener | None]]:
    @contextmanager
    def open_member(info: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
        with source.open() as file, zipfile.ZipFile(file) as archive, archive.open(info) as member:
            member.MAX_SEEK_READ = 2**20  # type: ignore[attr-defined]
            yield member

    with source.open() as file:
        # The directory is parsed in one go, so look at its stated size first.
        file.seek(max(0, source.size - 2**16 - 22))
        _, mark, end = file.read().rpartition(b"PK\x05\x06")
        if mark and int.from_bytes(end[8:12], "little") > 200 * _MAX_MEMBERS:
            raise source.error(f"holds more than {_MAX_MEMBERS} files.")
        with zipfile.ZipFile(file) as archive:
            infos = archive.infolist()
    for info in infos:
        # zipfile puts no bound on what one read of the other methods inflates to.
        if info.compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise source.error("uses an unusual zip method. Pack it with deflate.")
        yield info.filename, info.file_size, None if info.is_dir() else partial(open_member, info)
    if sum(info.file_size for info in infos) <= MAX_CHECKED_BYTES:
        with source.open() as file, zipfile.ZipFile(file) as archive:
            if archive.testzip() is not None:
                raise zipfile.BadZipFile("its checksum does not match")


class _ShortReads(io.BufferedIOBase):
    """A stream for listing a tar file, which would read a long name of any stated size whole."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def read(self, size: int | None = -1) -> bytes:
        if size is None or not 0 <= size <= _LONGEST_TAR_HEADER:
            raise ValueError("a header is too long")
        return self._file.read(size)

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()


@contextmanager
def _inflated(source: Source) -> Iterator[IO[bytes]]:
    magic = source.head(6)
    with ExitStack() as stack:
        file: Any = stack.enter_context(source.open())
        if magic.startswith(b"\x1f\x8b"):
            file = stack.enter_context(gzip.open(file))
        elif magic == b"\xfd7zXZ\0":
            file = stack.enter_context(lzma.open(file))
        yield file


def _tar_entries(source: Source) -> Iterator[tuple[str, int, Opener | None]]:
    @contextmanager
    def open_member(info: tarfile.TarInfo) -> Iterator[IO[bytes]]:
        with _inflated(source) as file, tarfile.open(fileobj=file, mode="r:") as archive:
            yield cast(IO[bytes], archive.extractfile(info))

    with _inflated(source) as file, tarfile.open(fileobj=_ShortReads(file), mode="r:") as archive:
        for info in archive:
            yield info.name, info.size, partial(open_member, info) if info.isfile() else None
        file.read(2**20)  # Past the padding lies a packed stream's checksum.
