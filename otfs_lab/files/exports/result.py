"""What an export is made from: a simulated run or a processed recording, in one shape."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from otfs_core import Capture, Scenario
from otfs_core.detection.peaks import DetectionResult
from otfs_core.evaluation.analysis import Analysis
from otfs_lab.recordings.processing import Processed


@dataclass(frozen=True, eq=False)
class Result:
    """`detections` are as `--json` prints them. Their ranges count from `origin_m` in the maps."""

    capture: Capture
    findings: Mapping[str, DetectionResult]
    detections: Mapping[str, list[dict[str, Any]]]
    scenario: Scenario | None = None
    origin_m: float = 0.0

    @classmethod
    def of(cls, outcome: Analysis | Processed) -> "Result":
        """Return the result of either command."""
        detections = outcome.to_dict()["detections"]
        if isinstance(outcome, Processed):
            return cls(outcome.capture, outcome.findings, detections, origin_m=outcome.origin_m)
        findings = {name: score.findings for name, score in outcome.scores.items()}
        return cls(outcome.capture, findings, detections, outcome.scenario)
