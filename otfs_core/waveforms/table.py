"""The table of waveform kinds. A scenario picks one with `waveform.kind`."""

from collections.abc import Mapping

from otfs_core.waveforms import chirp, kind, ofdm, otfs

KINDS: Mapping[str, type[kind.WaveformKind]] = {
    "otfs": otfs.Otfs,
    "cp-otfs": otfs.CpOtfs,
    "ofdm": ofdm.Ofdm,
    "cp-ofdm": ofdm.CpOfdm,
    "chirp": chirp.Chirp,
}
