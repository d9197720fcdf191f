"""Exports for a browser: at once if the scene is small, and otherwise through a job."""

import secrets
from typing import Any

from otfs_core import InputError, analyse
from otfs_core.base.fields import check_choice, check_keys
from otfs_lab.explore.sides import seconds_needed, side_runs
from otfs_lab.explore.state import ExploreState
from otfs_lab.explore.workload import LIVE_S, try_live
from otfs_lab.files.exports import ExportContents, export_bytes, texts
from otfs_lab.files.scenarios import scenario_text
from otfs_lab.recordings import job as recording_job
from otfs_lab.recordings import uploads
from otfs_lab.server.jobs import Job, background_job
from otfs_lab.server.store import Store
from otfs_lab.server.visitor import visitor_token
from otfs_lab.settings import Settings

COMPUTED = (".csv", ".npz", ".mat", ".zip")
_KEEP_S = 600


def export_now(request: Any, settings: Settings) -> bytes | None:
    """Return an export of the scene, or None if it needs a job."""
    check_keys("request", request, ("state", "extension"))
    extension = check_choice("extension", request["extension"], (*COMPUTED, ".json", ".py"))
    state = ExploreState.from_dict(request["state"], settings.max_samples)
    if extension == ".json":
        return scenario_text(state.saved).encode()
    if extension == ".py":
        runs = side_runs(state).items()
        methods = {each.waveform.kind: [*dict.fromkeys(names)] for each, names in runs}
        return texts.script(state.saved, methods).encode()
    if seconds_needed(state) > LIVE_S:
        return None
    contents = try_live(state, lambda: _contents(state))
    return None if contents is None else export_bytes(contents, extension)


def _contents(state: ExploreState) -> ExportContents:
    return ExportContents.of_maps(state.saved, [analyse(*run) for run in side_runs(state).items()])


def check(payload: Any, visitor: str, settings: Settings) -> dict[str, Any]:
    """Return a request for the export job. Its file is fetched once, so no two are alike."""
    check_keys("request", payload, ("extension",), ("state", "recording"))
    checked = {
        "extension": check_choice("extension", payload["extension"], COMPUTED),
        "visitor": visitor,
        "id": secrets.token_hex(16),
    }
    if "recording" in payload:
        return checked | {"recording": recording_job.check(payload["recording"], visitor, settings)}
    state = ExploreState.from_dict(payload.get("state"), settings.max_samples)
    return checked | {"state": state.to_dict()}


@background_job("export", lambda payload, settings: check(payload, visitor_token(), settings))
def work(request: dict[str, Any], job: Job) -> dict[str, Any]:
    """Make the file, and leave it in the store for its visitor."""
    if "recording" in request:
        result = recording_job.process_request(request["recording"], job).for_export()
    else:
        job.report(0, "Running the scene")
        state = ExploreState.from_dict(request["state"], job.settings.max_samples)
        result = _contents(state)
    job.report(0.95, "Writing the file")
    data = export_bytes(result, request["extension"])
    job.store.set(_key(request["visitor"], request["id"]), data, _KEEP_S)
    return {"id": request["id"]}


def collect(store: Store, visitor: str, file_id: str) -> bytes:
    """Return a finished export, and forget it."""
    data = store.read(_key(visitor, file_id)) if uploads.is_id(file_id) else None
    if data is None:
        raise InputError("This export has expired. Ask for it again.")
    store.delete(_key(visitor, file_id))
    return data


def _key(visitor: str, file_id: str) -> str:
    return f"download/{visitor}/{file_id}"
