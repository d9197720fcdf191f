"""The link's transmitter: from words of bits to the subcarriers that are sent."""

from otfs_core.base.grid import Indices, Samples
from otfs_core.errors import InputError
from otfs_core.link.bits import bits_per_symbol, to_symbols
from otfs_core.link.code import NO_CODE, code_for
from otfs_core.waveforms.kind import Model
from otfs_core.waveforms.table import KINDS
from otfs_core.waveforms.waveform import Waveform

PERFECT, ESTIMATED = "perfect", "estimated"
KNOWLEDGE = {PERFECT: "Known", ESTIMATED: "Estimated"}


def data_model(waveform: Waveform) -> Model:
    """Return the waveform's model, or refuse a waveform that carries no bits."""
    if not waveform.model.precoder.carries_data:
        kinds = ", ".join(name for name, kind in KINDS.items() if kind.precoder.carries_data)
        raise InputError(
            f"The waveform {waveform.kind} carries no data, so it has no link. Use one of {kinds}.",
            "waveform.kind",
        )
    if not frame_bits(waveform):
        if waveform.pilot_share == 1:
            reason = "waveform.pilot_share is 1, so the pilot leaves no power for data."
            raise InputError(reason, "waveform.pilot_share")
        raise InputError("The pilots fill this frame, so it has no room for data.", "waveform")
    return waveform.model


def frame_bits(waveform: Waveform, knowledge: str = PERFECT) -> int:
    """Return the number of bits in a frame. A pilot's cell has none, and neither has a chirp."""
    layout = link_model(waveform, knowledge).precoder.layout
    return layout.data_count * bits_per_symbol(waveform.modulation)


def link_model(waveform: Waveform, knowledge: str) -> Model:
    """Return the model that is sent: it has pilots if the receiver must estimate the channel."""
    return waveform.model.with_pilots if knowledge == ESTIMATED else waveform.model


def message_bits(waveform: Waveform, code: str = NO_CODE, knowledge: str = PERFECT) -> int:
    """Return the number of bits that a frame delivers, once the pilots and the code have theirs."""
    bits = frame_bits(waveform, knowledge)
    return bits if code == NO_CODE else code_for(code, bits).message_bits


def transmit(words: Indices, model: Model) -> Samples:
    """Return X, with its pilots, as [subcarrier, symbol].

    Args:
        words: The bits of each data symbol, as [I or Q, data symbol].
        model: The waveform.
    """
    symbols = to_symbols(words, model.numerology.modulation)
    return model.precoder.spread(model.precoder.layout.place(symbols))
