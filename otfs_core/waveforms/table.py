"""The table of waveform kinds. A scenario picks one with `waveform.kind`."""

from collections.abc import Mapping

from otfs_core.waveforms import kind, otfs

KINDS: Mapping[str, type[kind.WaveformKind]] = {
    "otfs": otfs.Otfs,
}
