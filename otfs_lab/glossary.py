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
    "beam": "The sum of several antennas' samples, with phases that favour one direction.",
    "CFAR": "Constant false alarm rate: a threshold that follows the level of nearby cells.",
    "Pfa": "Probability of false alarm: how often noise alone passes the threshold, per cell.",
    "clutter": "Echoes of still things, such as walls and the ground.",
    "SNR": "Signal-to-noise ratio: an echo's power divided by the noise power, per sample.",
    "SIC": "Successive interference cancellation: subtract the strongest echo, then look again.",
    "GOSPA": "Generalised optimal sub-pattern assignment: one error in metres for a frame. It "
    "grows with each track's distance from its vehicle, each lost vehicle and each false track.",
    "subcarrier": "One of the N tones, Δf apart, that are sent at the same time.",
    "symbol": "One burst of all the tones, 1/Δf long. M symbols in a row make a frame.",
    "cell": "The smallest patch of a map that the radar can tell from its neighbours. In a grid of "
    "data, it is the place of one value.",
    "standard limit": "The range and velocity that the 2-D FFT can measure. A peak weakens on the "
    "way there. Past the limit it is gone, or folds to a wrong place.",
    "extended limit": "How far the whole frame reaches. With one CP, it is the range up to which "
    "an echo stays whole, and the GLRT finds strong echoes farther out. With a CP on each symbol, "
    "it is the length of the frame.",
    "ghost": "A detection at a wrong place, to which a real target's peak has folded.",
    "twin": "A second place that gives a receiver the same phases as the target. Where the signal "
    "repeats, it becomes a false peak.",
    "floor": "The sidelobes of the random data. They hide a weak target near a strong one.",
    "ambiguity function": "What the GLRT sees of one target without noise. One peak is best.",
    "Pd": "Probability of detection: the share of trials that find the target within one cell.",
    "RMSE": "Root mean square error, over the trials that found the target.",
    "jitter": "Each trial moves the whole scene by a random part of a cell.",
    "Cramér-Rao bound": "The lowest RMSE that an unbiased estimate can have in this noise.",
    "PAPR": "Peak-to-average power ratio. A lower one lets the amplifier work more efficiently.",
    "ISAC": "Integrated sensing and communication: one signal is a radar and a data link.",
    "throughput": "The bits per second in the frames that arrive with no wrong bit.",
    "LMMSE": "Linear minimum mean square error: the better equaliser. It undoes ISI and ICI.",
    "one tap": "The simple equaliser of OFDM. It divides each subcarrier by its own gain.",
    "EVA": "Extended Vehicular A: a standard channel of nine fading paths, for a moving receiver.",
}
# How a text may write each term, as a regular expression that Python and JavaScript read alike.
SPELLINGS = {name: rf"\b[{name[0]}{name[0].upper()}]{name[1:]}s?\b" for name in TERMS} | {
    "2-D FFT": r"\b(?:2-D )?FFT\b"
}
_LONG_NAMES = {"ISI": "inter-symbol interference", "ICI": "inter-carrier interference"}


def spelled_out(text: str) -> str:
    """Return a text with the long name in front of the first use of ISI, and of ICI."""
    for short, long in _LONG_NAMES.items():
        text = re.sub(rf"\b{short}\b", f"{long} ({short})", text, count=1)
    return text


def split_at_terms(text: str) -> list[tuple[str, str | None]]:
    """Return a text in pieces. The first use of each term is a piece, with the term's name."""
    pieces: list[tuple[str, str | None]] = []
    names, end = list(SPELLINGS), 0
    for found in re.finditer("|".join(f"({each})" for each in SPELLINGS.values()), text):
        name = names[found.groups().index(found[0])]
        if all(name != earlier for _, earlier in pieces):
            pieces += [(text[end : found.start()], None), (found[0], name)]
            end = found.end()
    return [*pieces, (text[end:], None)]
