"""What the paper's introduction says of OTFS against OFDM, each beside what this run measures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from statistics import fmean

from otfs_core import Scenario, Waveform, analyse
from otfs_core.evaluation.studies.bit_errors import lower_mean
from otfs_core.evaluation.studies.link_study import LinkStudy, run_link_batch
from otfs_core.link.transmitter import frame_bits
from otfs_core.waveforms.peak_power import USEFUL_GAP_DB, frame_paprs_db
from otfs_lab.formats import counted
from otfs_lab.studies.chart import Section, Table
from otfs_lab.studies.paper import Regime

_FRAMES_PER_TRIAL, _MOST_FRAMES = 5, 200
_FAST_MPS = 500 / 3.6
_LTE = Waveform(64, 16, 15e3, 4e9, 4.7e-6)
_VERDICTS = {0: "Yes", 1: "No", None: "Cannot tell"}

# The conditions, the figures for OTFS and for its rival, and which is better. 1 includes a tie.
Finding = tuple[str, str, str, int | None]


def introduction_section(examples: Sequence[Regime], trials: int) -> Section:
    """Return the three claims, each under conditions where it holds and where it does not."""
    frames = min(_FRAMES_PER_TRIAL * trials, _MOST_FRAMES)
    isi, ici = (regime.scenario for regime in examples)
    claims = {
        "Lower peak power": _peak_power(isi, ici, frames),
        "Less overhead": _overhead(examples),
        "More Doppler tolerance": [*_link(isi, frames), _radar(ici)],
    }
    rows = [
        [claim, *texts, _VERDICTS[winner]]
        for claim, findings in claims.items()
        for *texts, winner in findings
    ]
    return Section(
        "introduction",
        "Why OTFS: the claims of the paper's introduction",
        f"Peak powers and bit error rates are means over {counted(frames, 'frame')}. A lower peak "
        f"power must gain {USEFUL_GAP_DB} dB to count. Unless a row says otherwise, the link is "
        "QPSK at 20 dB through EVA at 500 km/h, with N = 64, M = 16, Δf = 15 kHz, a carrier of "
        "4 GHz and a prefix of 4.7 µs. Its rival is CP-OFDM. It has no error-correcting code: the "
        "Waveforms view shows what one changes.",
        table=Table(["Claim for OTFS", "Conditions", "OTFS", "OFDM", "OTFS is better"], rows),
    )


def _peak_power(isi: Scenario, ici: Scenario, frames: int) -> Iterator[Finding]:
    for waveform in (isi.waveform, ici.waveform, replace(ici.waveform, symbols=2)):
        ours, theirs = (
            frame_paprs_db(waveform.as_kind(kind).model, isi.seed, frames)
            for kind in ("otfs", "ofdm")
        )
        is_useful = lower_mean([db + USEFUL_GAP_DB for db in ours], theirs)
        size = f"N = {waveform.subcarriers}, M = {waveform.symbols}"
        yield size, f"{fmean(ours):.1f} dB", f"{fmean(theirs):.1f} dB", is_useful


def _overhead(examples: Sequence[Regime]) -> Iterator[Finding]:
    for kind, words in (("cp-ofdm", "on each symbol"), ("ofdm", "once")):
        for regime in examples:
            waveform = regime.scenario.waveform
            ours, theirs = waveform.prefix_share, replace(waveform, kind=kind).prefix_share
            conditions = f"{regime.label} frame; OFDM sends the same prefix {words}"
            yield conditions, f"{100 * ours:.1f} %", f"{100 * theirs:.1f} %", int(ours >= theirs)


def _link(scenario: Scenario, frames: int) -> Iterator[Finding]:
    @cache
    def rates(
        kind: str,
        equaliser: str = "lmmse",
        speed_mps: float = _FAST_MPS,
        modulation: str = "qpsk",
        snr_db: float = 20,
    ) -> list[float]:
        waveform = replace(_LTE, kind=kind, modulation=modulation)
        scene = replace(scenario, waveform=waveform)
        study = LinkStudy(scene, (kind,), (snr_db,), "eva", speed_mps, equaliser)
        outcome = run_link_batch({"study": study.to_dict(), "trials": [0, frames]})
        return [errors / frame_bits(waveform) for [[errors]] in outcome["errors"]]

    kinds = ("otfs", "cp-ofdm")
    cases = {
        "LMMSE for OTFS, one tap for CP-OFDM": [rates("otfs"), rates("cp-ofdm", "one-tap")],
        "one tap for both": [rates(kind, "one-tap") for kind in kinds],
        "LMMSE for both": [rates(kind) for kind in kinds],
        "LMMSE for both, at rest": [rates(kind, speed_mps=0) for kind in kinds],
        "LMMSE for both, 16-QAM at 10 dB": [
            rates(kind, modulation="16qam", snr_db=10) for kind in kinds
        ],
    }
    for conditions, (ours, theirs) in cases.items():
        first, second = (f"{100 * fmean(each):.2g} %" for each in (ours, theirs))
        yield f"Wrong bits; {conditions}", first, second, lower_mean(ours, theirs)


def _radar(ici: Scenario) -> Finding:
    scenes = (replace(ici, waveform=ici.waveform.as_kind(kind)) for kind in ("otfs", "cp-ofdm"))
    ours, theirs = (len(analyse(scene, ["glrt"]).scores["glrt"].found) for scene in scenes)
    total = len(ici.targets)
    conditions = "Targets found in the ICI scene; GLRT for both"
    return conditions, f"{ours} of {total}", f"{theirs} of {total}", int(ours <= theirs)
