"""The terms that a newcomer will not know, each in one line."""

import re

TERMS = {
    "OTFS": "Orthogonal time frequency space: a waveform with its data on a delay-Doppler grid.",
    "OFDM": "Orthogonal frequency-division multiplexing: a waveform with its data directly on the "
    "subcarriers, as in Wi-Fi and 5G.",
    "2-D FFT": "The usual receiver of an OFDM radar. It takes each symbol alone: one Fourier "
    "transform gives range, and a second gives velocity. It is less sensitive on OTFS.",
    "GLRT": "Generalised likelihood ratio test. It matches the echo against the whole frame, at "
    "each range and velocity. The wider limits come from this receiver, "
    "and not from OTFS.",
    "ISI": "Inter-symbol interference: a late echo spills into the next symbol.",
    "ICI": "Inter-carrier interference: a fast target's Doppler shift spills into the next "
    "subcarrier.",
    "CP": "Cyclic prefix: a copy of the end of a frame or a symbol, sent first, so that late "
    "echoes stay whole.",
    "CFAR": "Constant false alarm rate: a threshold that follows the level of nearby cells.",
    "Pfa": "Probability of false alarm: how often noise alone passes the threshold, per cell.",
    "clutter": "Echoes of still things, such as walls and the ground.",
    "SNR": "Signal-to-noise ratio: an echo's power divided by the noise power, per sample.",
    "SIC": "Successive interference cancellation: subtract the strongest echo, then look again.",
    "subcarrier": "One of the N tones, Δf apart, that are sent at the same time.",
    "symbol": "One burst of all the tones, 1/Δf long. M symbols in a row make a frame.",
    "cell": "The smallest patch of a map that the radar can tell from its neighbours.",
}
_LONG_NAMES = {"ISI": "inter-symbol interference", "ICI": "inter-carrier interference"}


def spelled_out(text: str) -> str:
    """Return a text with the long name in front of the first use of ISI, and of ICI."""
    for short, long in _LONG_NAMES.items():
        text = re.sub(rf"\b{short}\b", f"{long} ({short})", text, count=1)
    return text


def terms_in(text: str) -> list[tuple[str, str]]:
    """Return each term that a text uses, with its meaning."""
    return [(term, meaning) for term, meaning in TERMS.items() if re.search(rf"\b{term}s?\b", text)]
