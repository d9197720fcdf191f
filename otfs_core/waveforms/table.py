"""The table of waveform kinds. A scenario picks one with `waveform.kind`."""

from otfs_core.base.fields import FIELDS
from otfs_core.waveforms.chirp import Chirp
from otfs_core.waveforms.framing import PrefixPerSymbol, SinglePrefix
from otfs_core.waveforms.kind import Kind
from otfs_core.waveforms.ofdm import Ofdm
from otfs_core.waveforms.otfs import Otfs
from otfs_core.waveforms.precoder import Parameter

KINDS: dict[str, Kind] = {}


def add_kind(name: str, kind: Kind) -> None:
    """List a kind. Its parameters join the fields that the page and the sweeps offer."""
    KINDS[name] = kind
    FIELDS.update({f"waveform.{key}": each.field for key, each in kind.precoder.parameters.items()})


def all_parameters() -> dict[str, Parameter]:
    """Return the parameters of all precoders, by their keys."""
    return {key: each for kind in KINDS.values() for key, each in kind.precoder.parameters.items()}


add_kind("otfs", Kind("OTFS", SinglePrefix, Otfs))
add_kind("cp-otfs", Kind("CP-OTFS", PrefixPerSymbol, Otfs))
add_kind("ofdm", Kind("OFDM", SinglePrefix, Ofdm))
add_kind("cp-ofdm", Kind("CP-OFDM", PrefixPerSymbol, Ofdm))
add_kind("chirp", Kind("Chirp", SinglePrefix, Chirp))
