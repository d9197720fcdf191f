"""A study that compares waveforms. It is one study for each kind, on the same points and seeds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from otfs_core.evaluation.studies.study import Study, check_kinds
from otfs_core.scene.scenario import Scenario
from otfs_core.waveforms.table import KINDS


def studies_from_dict(data: Any) -> list[Study]:
    """Return a study for each kind in `waveforms`. The other keys are those of `Study.from_dict`.

    Without that key, the one study has the scenario's own waveform.
    """
    if not isinstance(data, Mapping):
        return [Study.from_dict(data)]
    plan = {key: value for key, value in data.items() if key != "waveforms"}
    if data.get("waveforms") is None:
        return [Study.from_dict(plan)]
    scenario = Scenario.from_dict(plan.get("scenario", {}))
    swapped = (
        replace(scenario, waveform=scenario.waveform.as_kind(kind))
        for kind in check_kinds(data["waveforms"])
    )
    studies = [Study.from_dict({**plan, "scenario": each.to_dict()}) for each in swapped]
    # Each kind has its own usual span. The one that goes farthest crosses the limits of all.
    values = max((study.values for study in studies), key=max)
    return [replace(study, values=values) for study in studies]


def kind_of(result: Mapping[str, Any]) -> str:
    """Return the kind of waveform that a study's result is for."""
    kind: str = result["scenario"]["waveform"].get("kind", "otfs")
    return kind


def joined(results: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Return one result as it is, or several under `waveforms`, with all of their warnings."""
    if len(results) == 1:
        return results[0]
    warnings = [
        warning
        if all(warning in each["warnings"] for each in results)
        else f"{KINDS[kind_of(result)].label}: {warning}"
        for result in results
        for warning in result["warnings"]
    ]
    return {
        "waveforms": {kind_of(result): result for result in results},
        "warnings": list(dict.fromkeys(warnings)),
    }
