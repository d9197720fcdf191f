"""The counterpart of each result in the paper: its table, scenes, profiles and curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from otfs_core import Scenario, analyse, preset
from otfs_core.detection.methods import METHODS
from otfs_core.detection.profiles import Profile, range_profile, velocity_profile
from otfs_core.evaluation.analysis import Analysis
from otfs_core.evaluation.studies.study import DEFAULT_TRIALS, Study
from otfs_core.evaluation.studies.sweeps import spaced
from otfs_lab.studies.chart import Chart, Section, Series, rounded
from otfs_lab.studies.curves import StudyResult, chart_note, findings, metric_chart
from otfs_lab.studies.off_grid import as_in_paper, variants

REFERENCE_TARGET = 2
PAPER_METHODS = ("fft", "glrt")
_SNR_DB = spaced("snr_db", -30, 20, 2)
# Cancellation costs the most and is certain above −20 dB, so its points crowd below that.
_SIC_SNR_DB = (-30, -27, -25, -23, -22, -20, -10, 5, 20)
_PROFILE_DEPTH_DB = 60


@dataclass(frozen=True)
class Regime:
    """One of the paper's two examples. Its targets differ along `axis` alone."""

    name: str
    axis: str
    rmse: str
    shift: str
    seed: int

    @property
    def label(self) -> str:
        """ISI or ICI."""
        return self.name.upper()

    @cached_property
    def scenario(self) -> Scenario:
        """The scene as first set."""
        return replace(preset(self.name), seed=self.seed, peaks="plain")

    @cached_property
    def analyses(self) -> tuple[Analysis, Analysis]:
        """One frame of the scene, and one with Targets 3 and 4 shifted."""
        shifted = replace(preset(f"{self.name}-shifted"), seed=self.seed, peaks="plain")
        return analyse(self.scenario, PAPER_METHODS), analyse(shifted, PAPER_METHODS)

    def profile(self, analysis: Analysis, method: str) -> Profile:
        """Return a method's cut through all four targets."""
        findings, target = analysis.scores[method].findings, analysis.scenario.targets[0]
        if self.axis == "range_m":
            cut = range_profile(findings.complex_map, findings.levels, target.velocity_mps)
        else:
            cut = velocity_profile(findings.complex_map, findings.levels, target.range_m)
        assert cut is not None, "the presets search where their targets are"
        return cut

    def results(self, results: Sequence[StudyResult]) -> list[StudyResult]:
        """Return those of the results that belong to this regime."""
        waveform = self.scenario.to_dict()["waveform"]
        return [result for result in results if result["scenario"]["waveform"] == waveform]


def regimes(seed: int = 0) -> tuple[Regime, Regime]:
    """Return the paper's two examples."""
    return (
        Regime("isi", "range_m", "range_rmse_m", "Targets 3 and 4 each move 30 m", seed),
        Regime("ici", "velocity_mps", "velocity_rmse_mps", "Targets 3 and 4 gain 10 m/s", seed),
    )


def paper_studies(
    examples: Sequence[Regime], trials: int = DEFAULT_TRIALS, cancelling: bool = True
) -> list[Study]:
    """Return the studies behind the curves: the quick ones first, then those with cancellation.

    Their variants with jitter and clean peaks come last. Without `cancelling`, only the quick ones.
    """
    sweeps = [(_SNR_DB, ("fft", "fft-matched", "glrt")), (_SIC_SNR_DB, ("glrt-sic",))]
    curves = [
        Study(regime.scenario, REFERENCE_TARGET, "snr_db", values, trials, methods)
        for values, methods in sweeps[: 1 + cancelling]
        for regime in examples
    ]
    return [*curves, *(each for study in curves if cancelling for each in variants(study))]


def regime_sections(regime: Regime, results: Sequence[StudyResult]) -> list[Section]:
    """Return a regime's scene, its two profiles and its three curves."""
    name, label, own = regime.name, regime.label, as_in_paper(regime.results(results))
    along = "range" if regime.axis == "range_m" else "velocity"
    target = regime.scenario.targets[0]
    at = f"{target.velocity_mps:g} m/s" if along == "range" else f"{target.range_m:g} m"
    profiles = [
        _profile_chart(regime, analysis, f"{name}-profile{suffix}", title)
        for analysis, suffix, title in zip(
            regime.analyses, ("", "-shifted"), ("As set", "Shifted"), strict=True
        )
    ]
    return [
        Section(
            f"{name}-scene",
            f"{label}-dominant regime: the scene",
            "The targets' places are reconstructed from the paper's text. Targets 3 and 4 are "
            "twins of 1 and 2, and would fold onto them if the data repeated. With random data "
            "they leave no ghost, and only raise the FFT's floor.",
            _scene_charts(regime),
        ),
        Section(
            f"{name}-profiles",
            f"{label}-dominant regime: {along} profiles",
            f"One frame, cut at {at}. The numbered lines are the true targets. In the shifted "
            f"scene, {regime.shift}.",
            profiles,
        ),
        Section(
            f"{name}-curves",
            f"{label}-dominant regime: Target {REFERENCE_TARGET} against its SNR",
            f"Trials per point: {', '.join(dict.fromkeys(str(each['trials']) for each in own))}. "
            f"{chart_note(own[0])} The paper has the GLRT and the 2-D FFT only.",
            [metric_chart(own, key, f"{name}-") for key in ("pd", "false_alarms", regime.rmse)],
            findings=findings(*own),
        ),
    ]


def _scene_charts(regime: Regime) -> list[Chart]:
    scenario = regime.scenario
    limits = scenario.waveform.limits
    far, fast = limits.max_range_m, limits.max_velocity_mps
    true = [(target.range_m, target.velocity_mps) for target in scenario.targets]
    folded = [(x % far, (y + fast) % (2 * fast) - fast) for x, y in true]
    charts = []
    for suffix, title, places in (
        ("true", "Where the targets are", true),
        ("folded", "Folded, as if the data repeated", folded),
    ):
        cells: dict[tuple[int, int], list[int]] = {}
        for index, (x, y) in enumerate(places):
            cell = round(x / limits.range_resolution_m), round(y / limits.velocity_resolution_mps)
            cells.setdefault(cell, []).append(index)
        points = Series(
            "Targets",
            "points",
            rounded(places[group[0]][0] for group in cells.values()),
            rounded(places[group[0]][1] for group in cells.values()),
            labels=[" and ".join(str(index + 1) for index in group) for group in cells.values()],
        )
        charts.append(
            Chart(
                f"{regime.name}-scene-{suffix}",
                title,
                "Range (m)",
                "Velocity (m/s)",
                [points],
                x_span=scenario.search.range_m,
                y_span=scenario.search.velocity_mps,
                window=(0, far, -fast, fast),
            )
        )
        if suffix == "folded":
            # Zoom in, so that the pairs which share a cell can be told apart.
            wide = min(1.6 * fast, scenario.search.velocity_mps[1])
            span = (0, min(1.3 * far, scenario.search.range_m[1]))
            charts[-1] = replace(charts[-1], x_span=span, y_span=(-wide, wide))
    return charts


def _profile_chart(regime: Regime, analysis: Analysis, name: str, title: str) -> Chart:
    series, top_db = [], 0.0
    for method in PAPER_METHODS:
        cut = regime.profile(analysis, method)
        power_db = 10 * np.log10(cut.power.astype(float))
        top_db = max(top_db, float(power_db.max()))
        x, y = rounded(cut.position.tolist()), power_db.round(1).tolist()
        series.append(Series(METHODS[method].label, "line", x, y, method))
    found = {method: len(score.found) for method, score in analysis.scores.items()}
    return Chart(
        name,
        f"{title}: GLRT finds {found['glrt']}, FFT {found['fft']}",
        "Range (m)" if regime.axis == "range_m" else "Velocity (m/s)",
        "Power over the noise (dB)",
        series[::-1],
        y_span=(top_db + 4 - _PROFILE_DEPTH_DB, top_db + 4),
        marks=[
            (getattr(target, regime.axis), str(number))
            for number, target in enumerate(analysis.scenario.targets, start=1)
        ],
    )
