"""The Recordings view's job. A fault in the files still returns all that could be read."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from otfs_core import InputError
from otfs_core.base.fields import check_keys
from otfs_core.errors import refuse
from otfs_lab.files.source import Source, UnclearError, printable
from otfs_lab.formats import read_number
from otfs_lab.recordings import plots, uploads
from otfs_lab.recordings.example import ABOUT, example_source
from otfs_lab.recordings.form import CONTROLS, LABELS, read_form
from otfs_lab.recordings.framing import Framer
from otfs_lab.recordings.processing import Processed, process
from otfs_lab.recordings.readers import Recording, open_recording
from otfs_lab.recordings.readers.raw import CHANNELS
from otfs_lab.server.jobs import Job, background_job
from otfs_lab.server.visitor import visitor_token
from otfs_lab.settings import Settings

ROLES = ("tx", "rx")
_LONGEST_TEXT = 255


def check(payload: Any, visitor: str, settings: Settings) -> dict[str, Any]:
    """Return a request as the job takes it. It can name this visitor's uploads only."""
    check_keys("request", payload, ("form", "picks"), ("example", *ROLES))
    form = check_keys("form", payload["form"], (), CONTROLS)
    picks = check_keys("picks", payload["picks"], (), ROLES)
    for name, value in {**form, **picks}.items():
        if not isinstance(value, str | bool | None) or len(str(value)) > _LONGEST_TEXT:
            raise refuse(name, value, "a short text")
    checked: dict[str, Any] = {
        "form": {name: value for name, value in form.items() if value},
        "picks": {role: str(pick) for role, pick in picks.items() if pick},
    }
    if payload.get("example"):
        return checked | {"example": True}
    kept = uploads.kept_ids(visitor, settings)
    for role in ROLES:
        files = checked[role] = payload.get(role) or []
        if not (isinstance(files, list) and len(files) <= 2 and all(map(_is_upload, files))):
            raise refuse(role, files, "one uploaded file, or the two of a SigMF pair")
        for name, file_id in files:
            if file_id not in kept:
                raise InputError(f"{printable(name)}: {uploads.GONE}")
    return checked | {"visitor": visitor}


def _is_upload(entry: object) -> bool:
    match entry:
        case [str(name), file_id]:
            return len(name) <= _LONGEST_TEXT and uploads.is_id(file_id)
    return False


@background_job("recordings", lambda payload, settings: check(payload, visitor_token(), settings))
def work(request: dict[str, Any], job: Job) -> dict[str, Any]:
    """Return what is known of each file, then the maps, or else the `problem` that stops them."""
    job.report(0, "Reading the files")
    sources = _sources(request, job)
    result: dict[str, Any] = {"files": {}}
    try:
        _channels(request)
    except InputError as error:
        return result | {"problem": {"message": str(error), "field": "channels"}}
    recordings = {}
    for role in sources:
        try:
            recordings[role] = recording = _open(sources, role, request)
            result["files"][role] = _describe(recording, sources[role])
        except InputError as error:
            choices = error.choices if isinstance(error, UnclearError) else ()
            result["files"][role] = {"error": str(error), "choices": choices}
            recordings.pop(role, None)
    if len(recordings) < len(ROLES):
        return result
    try:
        processed = _process(recordings, request, job)
    except InputError as error:
        return result | {"problem": {"message": str(error), "field": error.field}}
    for role, start in zip(ROLES, (processed.tx_start, processed.rx_start), strict=True):
        frame = range(start, start + processed.capture.tx.size)
        result["files"][role] |= plots.traces(recordings[role], frame)
    summary = {key: value for key, value in processed.to_dict().items() if key != "detections"}
    if request.get("example"):
        summary["warnings"].insert(0, ABOUT)
    return result | summary | plots.maps(processed)


def process_request(request: dict[str, Any], job: Job) -> Processed:
    """Process a checked request, for an export."""
    sources = _sources(request, job)
    if len(sources) < len(ROLES):
        raise InputError("Choose both a sent and a received file first.")
    return _process({role: _open(sources, role, request) for role in ROLES}, request, job)


def _sources(request: Mapping[str, Any], job: Job) -> dict[str, Source]:
    if request.get("example"):
        return dict.fromkeys(ROLES, example_source())
    sources = {
        role: uploads.open_upload(request["visitor"], request[role], job.settings)
        for role in ROLES
        if request[role]
    }
    if len(sources) == 1:
        # A file that holds both, as our own exports do, need not be chosen twice.
        (only,) = sources.values()
        with contextlib.suppress(InputError):
            if len({open_recording(only, role).picked for role in ROLES}) > 1:
                return dict.fromkeys(ROLES, only)
    return sources


def _channels(request: Mapping[str, Any]) -> int:
    typed = str(request["form"].get("channels", "")).strip() or "1"
    number = read_number(typed)
    return int(CHANNELS.check("Channels", typed if number is None else number))


def _open(sources: Mapping[str, Source], role: str, request: Mapping[str, Any]) -> Recording:
    pick = request["picks"].get(role)
    recording = open_recording(sources[role], role, pick, channels=_channels(request))
    if recording.samples == 0:
        raise sources[role].error("holds no samples.")
    # The page shows which variable it took beside the file's name, and lets it be changed there.
    return replace(recording, notes=tuple(n for n in recording.notes if "FILE:NAME" not in n))


def _describe(recording: Recording, source: Source) -> dict[str, Any]:
    return {
        "name": printable(source.name),
        "kind": recording.kind,
        "samples": recording.samples,
        "sample_rate_hz": recording.sample_rate_hz,
        "carrier_hz": next(iter(recording.carriers_hz(0, 1)), None),
        "picked": recording.picked,
        "choices": recording.choices[:100],
        **plots.traces(recording, None),
    }


def _process(
    recordings: Mapping[str, Recording], request: Mapping[str, Any], job: Job
) -> Processed:
    options, methods = read_form(request["form"])
    framer = Framer(recordings["tx"], recordings["rx"], options, LABELS, job.settings.max_samples)
    return process(framer, methods, job.report)
