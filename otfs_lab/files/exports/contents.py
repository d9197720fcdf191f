"""What an export is made from: a simulated run or a processed recording, in one shape."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from otfs_core import Capture, Scenario
from otfs_core.detection.result import DetectionResult
from otfs_core.evaluation.analysis import Analysis

if TYPE_CHECKING:
    from otfs_lab.drawing.figures import Picture


@dataclass(frozen=True, eq=False)
class ExportContents:
    """`detections` are as `--json` prints them. Their ranges count from `origin_m` in the maps.

    Where a map has a waveform of its own, `by_waveform` holds a run for each kind of waveform.
    The other fields then describe the run on the scenario's waveform, or else the last one.
    A simulated run has the `captures` of all its antennas, of which `capture` is the first.
    """

    capture: Capture
    findings: Mapping[str, DetectionResult]
    detections: Mapping[str, list[dict[str, Any]]]
    scenario: Scenario | None = None
    origin_m: float = 0.0
    by_waveform: Mapping[str, "ExportContents"] = field(default_factory=dict)
    captures: Sequence[Capture] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        """The keys of each detection."""
        angle = ["angle_deg"] if len(self.captures) > 1 else []
        return ("range_m", "velocity_mps", "snr_db", "target", *angle)

    @classmethod
    def of(cls, analysis: Analysis) -> "ExportContents":
        """Return the contents of a simulated run."""
        findings = {name: score.findings for name, score in analysis.scores.items()}
        rows = analysis.to_dict()["detections"]
        return cls(analysis.capture, findings, rows, analysis.scenario, captures=analysis.captures)

    @classmethod
    def of_maps(cls, scenario: Scenario, analyses: Sequence[Analysis]) -> "ExportContents":
        """Return the contents of the page's two maps, from one analysis for each waveform."""
        runs = {each.scenario.waveform.kind: cls.of(each) for each in analyses}
        main = runs.get(scenario.waveform.kind, [*runs.values()][-1])
        is_plain = [*runs] == [scenario.waveform.kind]
        return replace(main, scenario=scenario, by_waveform={} if is_plain else runs)

    def picture(self) -> "Picture":
        """Return the maps as a figure. Matplotlib is slow to load, so only this loads it."""
        from otfs_lab.drawing.maps import maps_picture

        return maps_picture(
            self.findings, self.detections, self.capture, self.scenario, self.origin_m
        )
