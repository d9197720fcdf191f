"""The paper's table and claims, each beside what this run measures."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from otfs_core import Waveform
from otfs_core.base.steering import discrete_echo
from otfs_core.channel.simulator import realise
from otfs_core.evaluation.studies.limits import RELIABLE_PD
from otfs_lab.studies.chart import Section, Table
from otfs_lab.studies.curves import StudyResult
from otfs_lab.studies.introduction import introduction_section
from otfs_lab.studies.off_grid import as_in_paper, need_text, needed_snr_db, needs_table
from otfs_lab.studies.paper import PAPER_METHODS, Regime, regime_sections
from otfs_lab.studies.reach import REACH_SNR_DB, reach

# Table I as printed, for the ISI and the ICI regime. None stands for "no practical limit".
_PRINTED: dict[str, tuple[float | None, float | None]] = {
    "Carrier (GHz)": (60, 60),
    "Subcarrier spacing (kHz)": (781.3, 48.8),
    "Subcarriers N": (64, 1024),
    "Bandwidth (MHz)": (50, 50),
    "Symbol (µs)": (1.28, 20.48),
    "Cyclic prefix (µs)": (7.68, 20.48),
    "Symbols M": (64, 8),
    "Frame (µs)": (89.6, 184.3),
    "Range resolution (m)": (3, 3),
    "Range limit, standard (m)": (192, 3072),
    "Range limit with ISI (m)": (1152, 3072),
    "Velocity resolution (m/s)": (30.5, 15.3),
    "Velocity limit, standard (± m/s)": (976.6, 61),
    "Velocity limit with ICI (± m/s)": (None, None),
}
_CLAIMED_FOUND = {"isi": (4, 1), "ici": (4, 2)}

Claim = tuple[str, str, bool | None]
_VERDICTS = {True: "Yes", False: "No", None: "Cannot tell"}


def paper_report(
    examples: Sequence[Regime], results: Sequence[StudyResult], done: bool
) -> list[Section]:
    """Return every section. The claims wait until the trials are `done`."""
    sections = [section for regime in examples for section in regime_sections(regime, results)]
    sections.append(
        Section(
            "parameters",
            "Table I: the two waveforms",
            "The paper rounds the speed of light to 3 × 10⁸ m/s.",
            table=_parameter_table(examples),
        )
    )
    if done:
        claims = [
            claim
            for regime in examples
            for claim in _claims(regime, regime.results(as_in_paper(results)))
        ]
        rows = [[claim, measured, _VERDICTS[holds]] for claim, measured, holds in claims]
        sections += [
            Section(
                "claims",
                "The paper's claims, measured",
                "These use plain peaks, as the paper does, and the scenes as they are set.",
                table=Table(["The paper says", "Measured", "Holds"], rows),
            ),
            introduction_section(examples, results[0]["trials"]),
            Section(
                "beyond",
                f"Beyond the paper: the SNR that Target 2 needs for Pd = {RELIABLE_PD}",
                "Neither the matched FFT nor successive cancellation, a known technique, is in the "
                "paper. Values are interpolated between the points of the curves. "
                "With jitter, each trial moves the whole scene by a random part of a cell. "
                "The ICI scene as set lies on the grid, which flatters plain peaks.",
                table=needs_table({each.label: each.results(results) for each in examples}),
            ),
        ]
    return sections


def _parameters(waveform: Waveform) -> list[float]:
    """Return our value for each row of `_PRINTED`."""
    limits = waveform.limits
    return [
        waveform.carrier_hz / 1e9,
        waveform.spacing_hz / 1e3,
        waveform.subcarriers,
        waveform.grid.sample_rate_hz / 1e6,
        1e6 / waveform.spacing_hz,
        1e6 * waveform.cp_s,
        waveform.symbols,
        1e6 * limits.frame_s,
        limits.range_resolution_m,
        limits.max_range_m,
        limits.max_range_isi_m,
        limits.velocity_resolution_mps,
        limits.max_velocity_mps,
        limits.max_velocity_ici_mps,
    ]


def _parameter_table(examples: Sequence[Regime]) -> Table:
    ours = zip(*(_parameters(regime.scenario.waveform) for regime in examples), strict=True)
    rows = []
    for (name, printed), values in zip(_PRINTED.items(), ours, strict=True):
        row = [name]
        for theirs, value in zip(printed, values, strict=True):
            row += ["no practical limit" if theirs is None else f"{theirs:g}", f"{value:.5g}"]
        rows.append(row)
    head = [f"{regime.label}: {whose}" for regime in examples for whose in ("paper", "ours")]
    return Table(["Parameter", *head], rows)


def _claims(regime: Regime, results: Sequence[StudyResult]) -> Iterator[Claim]:
    for claim, measured, holds in (*_frame_claims(regime), *_curve_claims(regime, results)):
        yield f"{regime.label}: {claim}", measured, holds


def _reach_claim(regime: Regime) -> Claim:
    """The claim holds if the FFT stops at the standard limit, and the GLRT reaches the new one."""
    name, unit, claimed = (
        ("range", "m", 6) if regime.axis == "range_m" else ("velocity", "m/s", 1024)
    )
    limit = getattr(regime.scenario.waveform.limits, f"max_{regime.axis}")
    fft, glrt = (reach(regime.scenario, regime.axis, method) for method in PAPER_METHODS)
    ours, theirs = (f"{float(f'{value:.3g}'):g} {unit}" for value in (glrt, fft))
    return (
        f"the {name} limit grows {claimed} times",
        f"A lone {REACH_SNR_DB} dB target is found up to {ours}, and by the FFT up to {theirs}",
        fft <= 1.01 * limit and glrt >= 0.99 * claimed * limit,
    )


def _frame_claims(regime: Regime) -> Iterator[Claim]:
    waveform = regime.scenario.waveform
    yield _reach_claim(regime)

    expected = _CLAIMED_FOUND[regime.name]
    for analysis, scene in zip(regime.analyses, ("the scene", "the shifted scene"), strict=True):
        found = tuple(len(analysis.scores[method].found) for method in ("glrt", "fft"))
        yield (
            f"in {scene} the GLRT finds {expected[0]} targets and the FFT {expected[1]}",
            f"{found[0]} and {found[1]}",
            found == expected,
        )
    if regime.axis == "range_m":
        cuts = [regime.profile(regime.analyses[0], method).power for method in PAPER_METHODS]
        fft_db, glrt_db = (10 * math.log10(cut.max() / np.median(cut)) for cut in cuts)
        yield (
            "the GLRT has lower sidelobes",
            f"The profile's median is {glrt_db:.1f} dB below its peak, the FFT's {fft_db:.1f} dB",
            glrt_db > fft_db,
        )

    frame = realise(waveform, regime.seed).frame
    exact = frame.echo(10.5, 0)
    error_db = 10 * math.log10(np.mean(np.abs(exact - discrete_echo(frame.tx, 10.5, 0)) ** 2))
    yield (
        "the discrete model is equivalent to the continuous one",
        f"Half a sample off the grid they differ by {error_db:.0f} dB".replace("-", "−"),
        bool(error_db < -100),
    )


def _curve_claims(regime: Regime, results: Sequence[StudyResult]) -> Iterator[Claim]:
    needs = [need_text(results, method) for method in ("glrt", "fft")]
    yield (
        "the GLRT detects Target 2 better",
        f"Pd = {RELIABLE_PD} needs {needs[0]}, and the FFT {needs[1]}",
        needed_snr_db(results, "glrt") < needed_snr_db(results, "fft"),
    )
    glrt, fft = (results[0]["methods"][method] for method in ("glrt", "fft"))
    alarms = [float(np.mean(curves["false_alarms"])) for curves in (glrt, fft)]
    yield (
        "false alarms are plotted, but the text gives no number",
        f"The GLRT has {alarms[0]:.2f} per map over the sweep, and the FFT {alarms[1]:.2f}",
        None,
    )
    unit = "m" if regime.axis == "range_m" else "m/s"
    ours, theirs = glrt[regime.rmse][-1], fft[regime.rmse][-1]
    shown = ["too few detections" if e is None else f"{e:.2g} {unit}" for e in (ours, theirs)]
    yield (
        f"the GLRT estimates {regime.axis.partition('_')[0]} better",
        f"RMSE at {results[0]['snr_db'][-1]:g} dB: {shown[0]}; the FFT has {shown[1]}",
        ours is not None and (theirs is None or ours < theirs),
    )
