"""The five stages: what each says, its equation, and the function that draws it."""

from collections.abc import Callable
from dataclasses import dataclass

from . import interference, receivers, transmit, twins
from .stage import Picture, StageInput


@dataclass(frozen=True)
class Stage:
    """`equations` are TeX, and `symbols` says what their letters mean."""

    name: str
    title: str
    text: str
    equations: tuple[str, ...]
    symbols: str
    picture: Callable[[StageInput], Picture]


STAGES = (
    Stage(
        "Send",
        "From data to one frame",
        "OTFS puts its data on a grid of delay and Doppler, then spreads each value over every "
        "subcarrier and symbol. The symbols go out back to back, with one CP for the whole frame. "
        "The radar knows this data, since it sent it.",
        (
            r"X = F_N \, X_{\mathrm{DD}} \, F_M^{H}",
            r"s_m(t) = \tfrac{1}{\sqrt N} \textstyle\sum_n X_{nm} \, e^{j 2\pi n \Delta f t}",
        ),
        "F is a Fourier transform. There are N subcarriers, Δf apart, and M symbols.",
        transmit.picture,
    ),
    Stage(
        "Late: ISI",
        "A far echo spills into the next symbol",
        "A standard receiver cuts time into one window for each symbol. A late echo fills the "
        "start of each window with the symbol before: that is ISI. If the echo is one whole symbol "
        "late, the window holds nothing of its own symbol.",
        (r"\tau = 2R/c", r"\text{FFT peak} \propto (1 - \tau/T)^2"),
        "τ is the delay of a target at range R. A symbol lasts T = 1/Δf.",
        interference.isi_picture,
    ),
    Stage(
        "Fast: ICI",
        "A fast echo spills into the next subcarrier",
        "Motion shifts every subcarrier by the Doppler frequency. The receiver still listens at "
        "the old frequencies, so energy leaks to the neighbours: that is ICI.",
        (r"\nu = 2v/\lambda", r"E_k \approx \mathrm{sinc}^2(\nu/\Delta f - k)"),
        "ν is the Doppler shift at velocity v and wavelength λ. E is the share of the energy that "
        "lands k subcarriers away.",
        interference.ici_picture,
    ),
    Stage(
        "The key idea",
        "The interference tells twins apart",
        "The 2-D FFT reads one factor of an echo's phase pattern, and that factor repeats: a twin "
        "one period away looks the same. The other factor, the ISI or ICI, is zero exactly at each "
        "twin. The GLRT uses both, and in their product the repeats cancel.",
        (r"b(\tau) = b_N(\tau) \otimes b_M(\tau)", r"c(\nu) = c_M(\nu) \otimes c_N(\nu)"),
        "b is the phase pattern of a delay, c that of a Doppler shift. A match of 1 is identical. "
        "A period is c/(2Δf) in range, and λΔf/2 in velocity: twice the ± limit.",
        twins.picture,
    ),
    Stage(
        "Detect",
        "Two receivers, the same samples",
        "The 2-D FFT divides out the data one symbol at a time, so ISI and ICI become noise. The "
        "GLRT compares the whole frame with the echo that each range and velocity would give. Both "
        "then keep the peaks that pass a CFAR threshold.",
        (
            r"\text{FFT: } |F_N^H \, (Y / X) \, F_M|^2",
            r"\text{GLRT: } \frac{|s^H F^H B^H(\tau) F \, C^H(\nu) \, y|^2}{\sigma^2 \|s\|^2}",
        ),
        "s is sent and y received; X and Y are their symbols. B and C apply b and c. σ² is the "
        "noise power.",
        receivers.picture,
    ),
)
