"""Writing files so that a failure leaves no half file and destroys no old one."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import IO

from otfs_core import InputError
from otfs_lab.files.source import exists, printable

Writer = Callable[[IO[bytes]], None]


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of the command's own inputs."""
    real = Path(os.path.realpath(path))
    if not (exists(real.parent) and real.parent.is_dir()):
        raise _refusal(path, "its folder does not exist")
    if not os.access(real.parent, os.W_OK):
        raise _refusal(path, "its folder is read-only")
    if not exists(real):
        return
    if not real.is_file():
        raise _refusal(path, "it is a folder or a device")
    if not os.access(real, os.W_OK):
        raise _refusal(path, "it is read-only")
    if any(exists(source) and real.samefile(source) for source in inputs):
        raise _refusal(path, "it is an input of this command. Choose another name")


def save_all(writers: Mapping[Path, Writer]) -> None:
    """Write each file beside its place, and move them in only when all are complete."""
    drafts: dict[Path, tuple[Path, Path]] = {}
    try:
        for path, write in writers.items():
            check_writable(path)
            real = Path(os.path.realpath(path))
            draft = real.with_name(f".otfs-lab-{secrets.token_hex(6)}.part")
            drafts[path] = draft, real
            with draft.open("xb") as file:
                write(file)
                file.flush()
                os.fsync(file.fileno())
            if real.exists():
                shutil.copymode(real, draft)
        for path in drafts:
            draft, real = drafts[path]
            draft.replace(real)
    except OSError as error:
        raise _refusal(path, (error.strerror or str(error)).lower()) from None
    finally:
        for draft, _ in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def _refusal(path: Path, cause: str) -> InputError:
    return InputError(f"{printable(str(path))} cannot be written: {cause}.", "export")
