"""Exports, chosen by the extension of the file's name."""

import io
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import IO

from otfs_core import InputError
from otfs_lab.files.exports import arrays, sigmf_files, texts
from otfs_lab.files.exports.contents import ExportContents
from otfs_lab.files.saving import Writer, check_writable, save_all
from otfs_lab.files.scenarios import scenario_text
from otfs_lab.files.sigmf_names import DATA, META
from otfs_lab.files.source import printable

__all__ = ["ExportContents", "check_destinations", "export", "export_bytes"]

_SCENE_ONLY = (".json", ".py")
EXTENSIONS = (".csv", ".npz", ".mat", ".sigmf", META, DATA, ".zip", ".png", ".svg", *_SCENE_ONLY)


def check_destinations(paths: Iterable[Path], inputs: Iterable[Path], has_scene: bool) -> None:
    """Refuse an export that cannot work, before any time goes into the result."""
    allowed = [each for each in EXTENSIONS if has_scene or each not in _SCENE_ONLY]
    sources = list(inputs)
    for path in paths:
        if path.suffix.lower() not in allowed:
            raise InputError(
                f"--export is {printable(str(path))}, but it must end in {', '.join(allowed)}.",
                "export",
            )
        for destination in _destinations(path):
            check_writable(destination, sources)


def export(result: ExportContents, paths: Iterable[Path]) -> list[Path]:
    """Write every export or none, and return the files written."""
    writers = {
        destination: _writer(result, destination.suffix.lower(), role, destination.stem)
        for path in paths
        for destination, role in _destinations(path).items()
    }
    save_all(writers)
    return list(writers)


def export_bytes(result: ExportContents, extension: str) -> bytes:
    """Return an export that is a single file."""
    file = io.BytesIO()
    _writer(result, extension)(file)
    return file.getvalue()


def _destinations(path: Path) -> dict[Path, str]:
    """Return the files of one export. SigMF holds one stream a recording, so each gets its own."""
    extensions = {".sigmf": (".sigmf",), META: (META, DATA), DATA: (META, DATA)}
    if path.suffix.lower() not in extensions:
        return {path: ""}
    return {
        path.with_name(f"{path.stem}-{role}{extension}"): role
        for role in sigmf_files.ROLES
        for extension in extensions[path.suffix.lower()]
    }


def _writer(result: ExportContents, extension: str, role: str = "", stem: str = "") -> Writer:
    capture, scenario = result.capture, result.scenario
    others = {k: run for k, run in result.by_waveform.items() if run.capture is not capture}

    def whole(make: Callable[[], str | bytes]) -> Writer:
        def write(file: IO[bytes]) -> None:
            contents = make()
            file.write(contents.encode() if isinstance(contents, str) else contents)

        return write

    writers: dict[str, Writer] = {
        ".csv": whole(lambda: texts.detections_csv(result)),
        ".npz": partial(arrays.write_npz, result),
        ".mat": partial(arrays.write_mat, result),
        ".png": whole(lambda: result.picture().file("png")),
        ".svg": whole(lambda: result.picture().file("svg")),
        ".zip": partial(sigmf_files.write_zip, result, others),
        ".sigmf": partial(sigmf_files.write_archive, result, role, stem),
        META: whole(lambda: sigmf_files.recording_files(result, role)[META]),
        DATA: whole(lambda: sigmf_files.recording_files(result, role)[DATA]),
    }
    if scenario is not None:
        writers[".json"] = whole(partial(scenario_text, scenario))
        writers[".py"] = whole(
            partial(texts.script, scenario, {scenario.waveform.kind: [*result.findings]})
        )
    return writers[extension]
