"""From two recordings and the user's settings to one frame of each, with every check on the way."""

import math
from dataclasses import dataclass, replace

import numpy as np

from otfs_core import Capture, InputError, Region
from otfs_core.base.fields import FIELDS, MAX_SAMPLES, Field
from otfs_core.base.grid import OVERSAMPLE, Grid, Samples, Span
from otfs_core.base.settings import DEFAULT_PFA
from otfs_core.errors import refuse
from otfs_core.receiver.reception import STATIC_MODES
from otfs_lab.formats import counted
from otfs_lab.recordings.readers import Recording

_COUNT = Field("", "", 0, 2**53, "", whole=True)
_RULES = {
    "sample_rate_hz": Field("", "Hz", 1, 1e17, ""),
    "carrier_hz": FIELDS["waveform.carrier_hz"],
    "skip": _COUNT,
    "rx_skip": _COUNT,
    "length": Field("", "", 1, MAX_SAMPLES, "", whole=True),
    "subcarriers": FIELDS["waveform.subcarriers"],
    "pfa": FIELDS["detection.pfa"],
}
# What each setting is called on the command line. The page passes its own labels.
FLAGS = {
    "sample_rate_hz": "--sample-rate",
    "carrier_hz": "--carrier",
    "skip": "--skip",
    "rx_skip": "--rx-skip",
    "length": "--length",
    "subcarriers": "--subcarriers",
    "pfa": "--pfa",
    "range_m": "--search-range",
    "velocity_mps": "--search-velocity",
    "find_start": "--find-start",
    "band": "--band",
    "static": "--static",
    "lock_carrier": "--lock-carrier",
    "sic": "--method glrt-sic",
}
_DEFAULT_DELAY_CELLS, _DEFAULT_DOPPLER_CELLS = 1024, 32


@dataclass(frozen=True)
class Options:
    """What the user states about a pair of recordings. None leaves it to the files."""

    sample_rate_hz: float | None = None
    carrier_hz: float | None = None
    skip: int = 0
    rx_skip: int | None = None
    length: int | None = None
    subcarriers: int | None = None
    range_m: Span | None = None
    velocity_mps: Span | None = None
    pfa: float = DEFAULT_PFA
    peaks: str = "clean"
    cfar: str = "ca"
    taper: str = "none"
    find_start: bool = False
    band: str = "centred"
    static: str = "auto"
    lock_carrier: bool = False


class Framer:
    """Cuts frames from a pair of recordings. `names` says what messages call each setting."""

    def __init__(
        self,
        tx: Recording,
        rx: Recording,
        options: Options,
        names: dict[str, str] = FLAGS,
        max_samples: int = MAX_SAMPLES,
    ) -> None:
        self.tx, self.rx, self.names = tx, rx, names
        self.options = _checked(options, names)
        self.notes = list(dict.fromkeys(tx.notes + rx.notes))
        self._lost_notes: list[str] = []
        self.length = self._frame_length(max_samples)
        skip, rx_skip = self.options.skip, self.options.rx_skip
        self.tx_start = skip
        self.subcarriers, self._prefix = self._symbols()
        self.rx_start = rx_skip if rx_skip is not None else 0 if options.find_start else skip
        if self.rx_start + self.length > rx.samples:
            raise InputError(
                f"{rx.name} is shorter than the frame: it has {rx.samples} samples, but needs "
                f"{self.length} after the {self.rx_start} that are skipped. Set {names['length']} "
                "to the frame's length.",
                "length",
            )

    def _frame_length(self, max_samples: int) -> int:
        tx, skip, length = self.tx, self.options.skip, self.options.length
        if skip >= tx.samples:
            rule = f"less than the {tx.samples} samples of {tx.name}"
            raise _refusal(self.names, "skip", skip, rule)
        if length is not None and skip + length > tx.samples:
            raise InputError(
                f"{tx.name} is shorter than the frame: it has {tx.samples} samples, but "
                f"{self.names['skip']} {skip} and {self.names['length']} {length} need "
                f"{skip + length}.",
                "length",
            )
        length = length or tx.samples - skip
        if length > max_samples:
            raise InputError(
                f"The frame would be {length} samples of {tx.name}, but it must be at most "
                f"{max_samples}. Set {self.names['length']} to the length of one frame.",
                "length",
            )
        return length

    def _symbols(self) -> tuple[int | None, int]:
        """Return N and the prefix of each symbol. What an export says holds for its whole frame."""
        given, stated, prefix = self.options.subcarriers, self.tx.subcarriers, self.tx.symbol_prefix
        whole = self.length == self.tx.samples == self.rx.samples
        applies = given == stated or (whole and given is None)
        if stated and applies and self.length % (stated + prefix) == 0:
            return stated, prefix
        if given and self.length % given:
            rule = f"a divisor of the frame's {self.length} samples, without preamble or prefix"
            raise _refusal(self.names, "subcarriers", given, rule)
        return given, 0

    def cut_to_overlap(self, rx_start: int) -> None:
        """Start the frame here, and keep only the whole symbols that the received file holds."""
        unit = (self.subcarriers or 1) + self._prefix
        first = math.ceil(max(0, -rx_start) / unit) * unit
        stop = min(self.length, self.rx.samples - rx_start) // unit * unit
        if stop <= first:
            raise InputError(f"{self.rx.name} holds no whole symbol of the frame.", "find_start")
        self.tx_start += first
        self.rx_start, self.length = rx_start + first, stop - first

    def read_tx(self) -> Samples:
        """Return the frame as sent."""
        return _scaled(self.tx, self.tx_start, self.length)

    def read_rx(self, start: int) -> Samples:
        """Return the frame as received, from this sample on."""
        return _scaled(self.rx, start, self.length)

    def grid(self) -> Grid:
        """Return the frame's grid, from the settings or else from what the files state."""
        rates = [(each, each.sample_rate_hz) for each in (self.tx, self.rx) if each.sample_rate_hz]
        if _differ([hz for _, hz in rates]):
            raise InputError(
                f"The sample rates disagree: {_statements(rates)}. Resample one, or correct it.",
                "sample_rate_hz",
            )
        windows = ((self.tx, self.tx_start), (self.rx, self.rx_start))
        carriers = [(each, hz) for each, at in windows for hz in each.carriers_hz(at, self.length)]
        if self.options.carrier_hz is None and _differ([hz for _, hz in carriers]):
            raise InputError(
                f"The carriers disagree: {_statements(carriers)}. Set {self.names['carrier_hz']} "
                "to the one that was on the air.",
                "carrier_hz",
            )
        wanted = {"sample_rate_hz": ("sample rate", rates), "carrier_hz": ("carrier", carriers)}
        missing = [key for key in wanted if not (wanted[key][1] or getattr(self.options, key))]
        if missing:
            raise InputError(
                f"Neither file states the {' or the '.join(wanted[key][0] for key in missing)}. "
                f"Set {' and '.join(self.names[key] for key in missing)}.",
                missing[0],
            )
        return Grid(self.length, *(self._settle(key, *wanted[key]) for key in wanted))

    def _settle(self, key: str, words: str, stated: list[tuple[Recording, float]]) -> float:
        given: float | None = getattr(self.options, key)
        if given is None:
            recording, hz = stated[0]
            try:
                _RULES[key].check(f"The {words} in {recording.name}", hz)
            except InputError as error:
                raise InputError(f"{error} Set {self.names[key]}.", key) from None
            return hz
        note = f"{self.names[key]} sets {given:.9g} Hz, which disagrees: {_statements(stated)}."
        if _differ([given, *(hz for _, hz in stated)]) and note not in self.notes:
            self.notes.append(note)
        return given

    def region(self, grid: Grid) -> Region:
        """Return where to search: by default the first 1024 delay cells and ±32 Doppler cells."""
        far_m = max(min(grid.samples, _DEFAULT_DELAY_CELLS) - 1, 0.25) * grid.range_cell_m
        fast_mps = min(grid.samples / 2, _DEFAULT_DOPPLER_CELLS) * grid.velocity_cell_mps
        default = Region((0, far_m), (-fast_mps, fast_mps)).one_period(grid)
        region = Region(
            self.options.range_m or default.range_m,
            self.options.velocity_mps or default.velocity_mps,
        )
        try:
            region.one_period(grid).points(grid, OVERSAMPLE)
        except InputError as error:
            message = str(error)
            for axis in ("range_m", "velocity_mps"):
                message = message.replace(f"search.{axis}", self.names[axis])
            raise InputError(message, "range_m") from None
        return region

    def capture(self, tx: Samples, rx_start: int, grid: Grid) -> Capture:
        """Return the two frames as a capture, whose noise power is not yet known."""
        whole = self.length == self.tx.samples == self.rx.samples
        self._note_lost(rx_start)
        return Capture(
            tx,
            self.read_rx(rx_start),
            grid.sample_rate_hz,
            grid.carrier_hz,
            band=self.options.band,
            subcarriers=self.subcarriers,
            symbol_prefix=self._prefix,
            cp_s=self.tx.cp_s if whole and (self.tx.cp_s or 0) <= 1 else None,
        )

    def _note_lost(self, rx_start: int) -> None:
        """Warn of gaps in the frame. The frame may move, so earlier warnings are withdrawn."""
        self.notes[:] = [note for note in self.notes if note not in self._lost_notes]
        self._lost_notes = [
            f"{recording.name} lost {counted(sum(map(len, gaps)), 'sample')} of the frame, the "
            f"first at sample {gaps[0].start}. Zeros stand in their place, so the other samples "
            "keep their true times. Gaps raise the floor around strong echoes."
            for recording, start in ((self.tx, self.tx_start), (self.rx, rx_start))
            if (gaps := recording.lost_within(start, self.length))
        ]
        self.notes += self._lost_notes


def finite_window(recording: Recording, start: int, count: int) -> Samples:
    """Return samples, or an error that names the first that is no number."""
    samples = recording.read(start, count)
    bad = ~np.isfinite(samples)
    if bad.any():
        first = int(bad.argmax())
        raise InputError(
            f"{recording.name} holds {'NaN' if np.isnan(samples[first]) else 'infinity'} at sample "
            f"{start + first} (counted from 0), but every sample must be finite. It is damaged, or "
            f"is not {recording.kind}."
        )
    return samples


def _scaled(recording: Recording, start: int, count: int) -> Samples:
    """Return a window scaled by a power of two to a peak near 1, which loses nothing."""
    parts = finite_window(recording, start, count).view(np.float64)
    peak = max(parts.max(), -parts.min())
    if peak == 0:
        all_lost = sum(map(len, recording.lost_within(start, count))) == count
        fault = "lost all of" if all_lost else "is all zeros in"
        raise InputError(f"{recording.name} {fault} samples {start} to {start + count - 1}.")
    return np.ldexp(parts, -math.frexp(peak)[1]).view(np.complex128)


def _checked(options: Options, names: dict[str, str]) -> Options:
    values = {}
    for key, rule in _RULES.items():
        if (value := getattr(options, key)) is not None:
            try:
                values[key] = rule.check(names[key], value)
            except InputError as error:
                raise InputError(str(error), key) from None
    for axis in ("range_m", "velocity_mps"):
        span = getattr(options, axis)
        if span is not None and not -1e16 <= span[0] < span[1] <= 1e16:
            shown = ":".join(f"{end:.9g}".replace("nan", "NaN") for end in span)
            raise _refusal(names, axis, shown, "two finite numbers, the lower one first")
    if options.static not in STATIC_MODES:
        raise _refusal(names, "static", options.static, "auto, keep or cancel")
    return replace(options, **values)


def _refusal(names: dict[str, str], key: str, value: object, rule: str) -> InputError:
    return InputError(str(refuse(names[key], value, rule)), key)


def _differ(values_hz: list[float]) -> bool:
    return any(not math.isclose(hz, values_hz[0], rel_tol=1e-6) for hz in values_hz)


def _statements(stated: list[tuple[Recording, float]]) -> str:
    lines = (f"{recording.name} states {hz:.9g} Hz" for recording, hz in stated[:4])
    return " and ".join(dict.fromkeys(lines))
