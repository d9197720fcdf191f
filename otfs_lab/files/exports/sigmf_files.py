"""The sent and received samples as two SigMF recordings, in the centred band."""

import hashlib
import io
import tarfile
import time
import zipfile
from collections.abc import Mapping
from typing import IO, Any

from otfs_core.errors import refuse
from otfs_lab.files.exports.contents import ExportContents
from otfs_lab.files.sigmf_names import DATA, EXTENSION, META

ROLES = {"tx": "as sent", "rx": "as received"}
_HIGHEST_HZ = 1e12


def recording_files(run: ExportContents, role: str) -> dict[str, bytes]:
    """Return the metadata and the data of "tx" or "rx", by their extensions.

    Of several antennas, "rx" holds the first.
    """
    from sigmf import SigMFFile

    capture = run.capture
    for name in ("sample_rate_hz", "carrier_hz"):
        if getattr(capture, name) > _HIGHEST_HZ:
            raise refuse(
                name, getattr(capture, name), "at most 1e12 for SigMF; export .npz instead"
            )
    data = getattr(capture.in_band("centred"), role).astype("<c8").tobytes()
    about: dict[str, Any] = {
        "core:datatype": "cf32_le",
        "core:sample_rate": capture.sample_rate_hz,
        "core:sha512": hashlib.sha512(data).hexdigest(),
        "core:recorder": "OTFS Radar Lab",
        "core:description": f"One cyclic frame {ROLES[role]}, without its prefix.",
        "core:extensions": [{"name": EXTENSION, "version": "1.0.0", "optional": True}],
    }
    for name in ("subcarriers", "cp_s"):
        if getattr(capture, name) is not None:
            about[f"{EXTENSION}:{name}"] = getattr(capture, name)
    if capture.symbol_prefix:
        about[f"{EXTENSION}:symbol_prefix"] = capture.symbol_prefix
    if role == "rx" and len(run.captures) > 1:
        about[f"{EXTENSION}:antennas"] = len(run.captures)
        about["core:description"] += f" This is the first of {len(run.captures)} antennas."
    meta = SigMFFile(global_info=about)
    meta.add_capture(0, {"core:frequency": capture.carrier_hz})
    meta.validate()
    return {META: (meta.dumps() + "\n").encode(), DATA: data}


def write_archive(run: ExportContents, role: str, name: str, file: IO[bytes]) -> None:
    """Write one recording as a .sigmf archive: a tar file with a folder of the same name."""
    with tarfile.open(fileobj=file, mode="w", format=tarfile.PAX_FORMAT) as archive:
        for extension, data in recording_files(run, role).items():
            info = tarfile.TarInfo(f"{name}/{name}{extension}")
            info.size, info.mtime = len(data), int(time.time())
            archive.addfile(info, io.BytesIO(data))


def write_zip(run: ExportContents, others: Mapping[str, ExportContents], file: IO[bytes]) -> None:
    """Write both recordings into one zip file, which suits a download.

    Each of `others` becomes such a file inside it, so that each zip file opens as one capture.
    """
    with zipfile.ZipFile(file, "w") as archive:
        for role in ROLES:
            for extension, data in recording_files(run, role).items():
                archive.writestr(role + extension, data)
        for name, other in others.items():
            inner = io.BytesIO()
            write_zip(other, {}, inner)
            archive.writestr(f"{name}.zip", inner.getvalue())
