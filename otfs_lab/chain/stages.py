"""The stages: what each says, its equations, its controls, and the function that draws it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from otfs_lab.chain import interference, matching, receivers, sending, twins
from otfs_lab.chain.inputs import StageInput
from otfs_lab.chain.panels import Picture


@dataclass(frozen=True)
class Stage:
    """An equation has `_{…}` and `^{…}` as its only markup, and `symbols` explains its letters.

    `controls` are options of the stage, and fields of the target that it follows.
    """

    name: str
    title: str
    text: tuple[str, ...]
    equations: tuple[str, ...]
    symbols: str
    controls: tuple[str, ...]
    picture: Callable[[StageInput], Picture]


STAGES: Mapping[str, Stage] = {
    "send": Stage(
        "Send",
        "From one cell of data to a frame",
        (
            (
                "OTFS puts its data on a grid of delay and Doppler. Click one cell of this small "
                "grid. Its value spreads over every subcarrier and symbol, and leaves the antenna "
                "as a train of pulses."
            ),
            (
                "A frame is the sum of all the trains, after one CP. The radar knows this frame, "
                "since it sent it."
            ),
        ),
        ("X = F_{N} X_{DD} F_{M}^{H}", "s_{m}(t) = Σ_{n} X_{nm} e^{j2πnΔft} / √N"),
        "F is a Fourier transform, and X is the data in time and frequency. There are N "
        "subcarriers, Δf apart, and M symbols.",
        ("cell_delay", "cell_doppler"),
        sending.picture,
    ),
    "late": Stage(
        "Late: ISI",
        "A far echo spills into the next symbol",
        (
            (
                "The 2-D FFT cuts time into one window for each symbol. A late echo fills the "
                "start of each window with the symbol before: that is ISI. So the peak gets "
                "weaker gradually as the target moves away."
            ),
            (
                "One whole symbol late, the window holds only other data. The FFT then shows no "
                "peak and no ghost."
            ),
        ),
        ("τ = 2R / c", "FFT peak ∝ (1 − τ/T)^{2}"),
        "τ is the delay of a target at range R. A symbol lasts T = 1/Δf.",
        ("target.range_m",),
        interference.isi_picture,
    ),
    "fast": Stage(
        "Fast: ICI",
        "A fast echo spills into the next subcarrier",
        (
            (
                "Motion shifts every subcarrier by the Doppler frequency. The 2-D FFT still "
                "listens at the old frequencies, so energy leaks to the neighbours: that is ICI. "
                "Only the part that stays makes a peak."
            ),
            (
                "Past a shift of Δf/2, that peak folds to a wrong velocity: a ghost. At each "
                "whole multiple of Δf nothing stays, and the ghost is gone."
            ),
        ),
        ("ν = 2v / λ", "E_{k} ≈ sinc^{2}(ν/Δf − k)"),
        "ν is the Doppler shift at velocity v and wavelength λ. E is the share of the energy that "
        "lands k subcarriers away.",
        ("shift", "target.velocity_mps"),
        interference.ici_with_example,
    ),
    "match": Stage(
        "Match by hand",
        "Find the target with a copy of the frame",
        (
            (
                "An echo is the frame that was sent, only later and shifted in frequency. So take "
                "a copy of the frame, give it a delay and a Doppler shift, and see how well it "
                "matches. Find the delay first, and then the Doppler."
            ),
            (
                "That is the GLRT. It uses no windows, so ISI and ICI are simply part of the "
                "copy. This example has a small frame and one target."
            ),
        ),
        ("GLRT = |Σ_{ℓ} copy_{ℓ}^{*} · y_{ℓ}|^{2} / (σ^{2} ‖s‖^{2})",),
        "s is sent and y is received. The star reverses the copy's phase. σ² is the noise power.",
        ("copy_delay", "copy_doppler"),
        matching.picture,
    ),
    "twins": Stage(
        "The key idea",
        "The whole frame tells twins apart",
        (
            (
                "A twin is one period from a target: Δf higher in Doppler, or one symbol later. "
                "Both give the same phases to the 2-D FFT, so they fall on one place of its map."
            ),
            (
                "But the twin's data is moved by a whole subcarrier or symbol. So the twin adds "
                "only speckle there, while the GLRT tells the two apart. Now make the data "
                "repeat: moving it changes nothing, and the twin comes back."
            ),
        ),
        ("c(ν) = c_{M} ⊗ c_{N}   b(τ) = b_{N} ⊗ b_{M}", "(1, 2) ⊗ (1, 5) = (1, 5, 2, 10)"),
        "c and b list the phases of a Doppler shift and of a delay. ⊗ multiplies each entry of "
        "the first list by the whole second list. The first holds the dots of picture 1, and the "
        "second the turn between two dots.",
        ("twin", "repeat", "apart"),
        twins.picture,
    ),
    "detect": Stage(
        "Detect",
        "Two receivers, the same samples",
        (
            (
                "Here is your scene. The 2-D FFT divides out the data one symbol at a time, so "
                "ISI and ICI become noise. The GLRT matches the whole frame at each range and "
                "velocity. Both then keep the peaks that pass a CFAR threshold."
            ),
        ),
        (
            "FFT: |F_{N}^{H} (Y / X) F_{M}|^{2}",
            "GLRT: |s^{H} F^{H} B^{H}(τ) F C^{H}(ν) y|^{2} / (σ^{2} ‖s‖^{2})",
        ),
        "s is sent and y is received; X and Y are their symbols. B delays the copy, and C shifts "
        "it. σ² is the noise power.",
        ("target.range_m", "target.velocity_mps"),
        receivers.picture,
    ),
}
