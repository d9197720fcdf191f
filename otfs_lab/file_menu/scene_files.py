"""Opening a scenario or a target table that a browser sent."""

import base64
import binascii
from typing import Any

from otfs_core import InputError
from otfs_core.base.fields import check_keys
from otfs_core.errors import refuse
from otfs_lab.explore.state import ExploreState
from otfs_lab.files.scenarios import Opened, read_scenario, with_targets
from otfs_lab.files.source import Source, in_memory, printable
from otfs_lab.files.tables import read_targets
from otfs_lab.settings import Settings


def open_file(request: Any, settings: Settings) -> dict[str, Any]:
    """Return the scene that a file gives, and a notice that says what was done."""
    check_keys("request", request, ("name", "data", "state"))
    try:
        source = in_memory(str(request["name"]), base64.b64decode(request["data"], validate=True))
    except (binascii.Error, TypeError, ValueError):
        raise refuse("data", request["data"], "a file in base64") from None
    name = printable(source.name, 80)
    if _is_scenario(source):
        scenario, notes = read_scenario(source).scenario, [f"Opened {name}."]
    else:
        table = read_targets(source)
        before = ExploreState.from_dict(request["state"], settings.max_samples).saved
        scenario, region_notes = with_targets(Opened(before), table.targets)
        count = len(table.targets)
        notes = [f"Imported {count} target{'s' * (count > 1)}.", *table.notes, *region_notes]
    try:
        ExploreState.opening(scenario, "").check_size(settings.max_samples)
    except InputError as error:
        raise InputError(f"{name}: {error} The otfs-lab command runs larger ones.") from None
    return {"scenario": scenario.to_dict(), "notice": " ".join(notes)}


def _is_scenario(source: Source) -> bool:
    start = source.head(256).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    return source.suffix == ".json" or start.startswith((b"{", b"```json"))
