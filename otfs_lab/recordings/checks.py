"""Says what is wrong with a capture. Each warning gives its evidence, and what to do."""

import math
from collections.abc import Iterator

from otfs_core import Detection, Region
from otfs_core.base.grid import mean_power
from otfs_core.detection.methods import METHODS
from otfs_core.echoes.echo import Echo
from otfs_core.receiver.health import better_band, conjugated, partial_match
from otfs_core.receiver.reception import Reception
from otfs_core.receiver.sample_faults import clipped_share, misreading, zero_runs
from otfs_core.receiver.strongest import is_clear, strongest_anywhere, strongest_path
from otfs_lab.formats import counted
from otfs_lab.recordings.framing import Framer
from otfs_lab.recordings.readers import Recording
from otfs_lab.recordings.start import EXCHANGE_ADVICE, locate

# The floor earns a warning from this height over the noise, by what has raised it.
_STILL_FLOOR_DB, _MOVING_FLOOR_DB, _DISTORTED_FLOOR_DB = 10, 33, 4.5
# Nothing that moves is this near, in resolution cells.
_DIRECT_CELLS = 1.5
_SAME_DOPPLER_CELLS = 0.1
_OTHER_TYPES = {
    (8, "sign"): "8-bit samples are signed (cs8) or unsigned (cu8)",
    (16, "sign"): "16-bit samples are signed (cs16) or unsigned (cu16)",
    (8, "size"): "they may be cs16 or cf32",
    (16, "size"): "they may be cs8, cu8 or cf32, or big-endian (ci16_be)",
}


def file_warnings(recording: Recording, start: int, count: int, received: bool) -> Iterator[str]:
    """Yield what is wrong with a frame's samples, as the file holds them."""
    samples, name = recording.read(start, count), recording.name
    if wrong := misreading(samples):
        evidence = "Its values crowd at both ends of the scale, and few are near zero"
        if wrong.fault == "size":
            evidence = "Its bytes do not vary as those of such samples do"
        yield (
            f"{name} seems to have another sample type or sign than {recording.kind}. {evidence}. "
            f"State the right type: {_OTHER_TYPES[wrong.bits, wrong.fault]}."
        )
    elif share := clipped_share(samples):
        yield (
            f"{name} is clipped: {_percent(share)} of its I and Q values sit at full scale. That "
            "raises the floor and can make false echoes. Lower the gain, and record again."
        )
    gaps = zero_runs(samples) if received and not recording.lost_within(start, count) else []
    if 0 < len(gaps) <= 3:
        yield (
            f"{name} may have lost samples: it has {counted(len(gaps[0]), 'zero')} in a row from "
            f"sample {start + gaps[0].start}. Gaps raise the floor around strong echoes. Record "
            "again, or choose a frame without one."
        )


class Checks:
    """The warnings for one reception. `origin_m` is where the reported ranges count from."""

    def __init__(
        self, framer: Framer, reception: Reception, region: Region, origin_m: float
    ) -> None:
        self.framer, self.reception, self.region, self.origin_m = (
            framer,
            reception,
            region,
            origin_m,
        )
        self.capture, self.names = reception.capture, framer.names
        self.grid = self.capture.grid

    def warnings(self) -> Iterator[str]:
        """Yield them all, with the faults that explain the others first."""
        path = self.reception.strongest
        yield from self._dc()
        if drift := self.reception.corrections.drift_samples:
            yield (
                f"The strongest path drifts by {abs(drift):.2g} samples in this frame, as if the "
                f"radios' clocks differed by {1e6 * abs(drift) / self.grid.samples:.3g} parts per "
                "million. That was corrected, and ranges are those at the frame's start."
            )
        if is_clear(path):
            yield from self._order(path)
            yield from self._match(path)
        elif not all(METHODS[name].symbolwise for name in self.reception.findings):
            yield self._no_echo(path)
        yield from self._carrier(path)
        yield from self._ambiguity()
        yield from self._floor()
        yield from self.reception.overrides
        yield from self._unlisted()

    def _place(self, found: Detection) -> str:
        range_m = round((found.range_m - self.origin_m) / self.grid.range_cell_m, 1) + 0
        return f"{range_m * self.grid.range_cell_m:.4g} m"

    def _dc(self) -> Iterator[str]:
        files = (self.framer.tx, self.framer.rx)
        for recording, share in zip(files, self.reception.dc_shares, strict=True):
            if share:
                yield (
                    f"{recording.name} has a DC offset, which holds {_percent(share)} of its "
                    "power. It was removed, so you need do nothing."
                )

    def _order(self, path: Echo) -> Iterator[str]:
        """An echo cannot arrive before the signal is sent."""
        size, options = self.grid.samples, self.framer.options
        early = -path.delay if path.delay < 0.9 * size else size - path.delay
        asked = options.find_start or (options.range_m and options.range_m[0] < 0)
        if early > _DIRECT_CELLS * self.reception.ambiguity.widths[0] and not asked:
            yield self._too_early(early)

    def _too_early(self, samples: float) -> str:
        framer = self.framer
        return (
            f"The signal comes {samples:.0f} samples earlier in {framer.rx.name} than in "
            f"{framer.tx.name}, but an echo cannot come before it is sent. The two files may be "
            "swapped: if so, exchange them. If the received file only starts late, use "
            f"{self.names['find_start']}."
        )

    def _no_echo(self, path: Echo) -> str:
        """Try each cure, and advise only one that works."""
        framer, capture, names = self.framer, self.capture, self.names
        other = strongest_path(conjugated(capture), self.region)
        if is_clear(other):
            return (
                "I and Q seem to be exchanged in one file. No echo stands out, but with them "
                f"exchanged one stands {10 * math.log10(other.contrast):.0f} dB over the floor. "
                f"{EXCHANGE_ADVICE}"
            )
        far = strongest_anywhere(capture, self.region, path)
        velocity_mps = far.doppler * self.grid.velocity_cell_mps
        if is_clear(far) and not self.region.holds(self.region.range_m[0], velocity_mps):
            return (
                f"The strongest path has a velocity of {velocity_mps:.4g} m/s, outside the search "
                f"region. If it is the direct path, this is a carrier offset: use "
                f"{names['lock_carrier']}. If not, widen {names['velocity_mps']}."
            )
        found = None if framer.options.find_start else locate(framer, capture.tx, self.region)
        delay = found.sample - framer.rx_start if found else 0
        if found and not found.cut_off and 0.9 < delay / self.grid.samples < 1:
            delay -= self.grid.samples * (framer.rx.samples < 2 * self.grid.samples)
        if found and delay < -1:
            return self._too_early(-delay)
        if found and not self.region.holds(
            delay * self.grid.range_cell_m, self.region.velocity_mps[0]
        ):
            return (
                f"No echo stands out in the search region, but the signal comes {delay:.0f} "
                f"samples later in {framer.rx.name}. Use {names['find_start']} to start there, or "
                f"widen {names['range_m']}."
            )
        over_db = 10 * math.log10(path.contrast or 1)
        return (
            f"No echo stands out clearly: the highest peak is {over_db:.0f} dB over the floor. "
            "Check that both files are of the same transmission, and have the right sample type."
        )

    def _match(self, path: Echo) -> Iterator[str]:
        framer, names = self.framer, self.names
        if (self.capture.tx == self.capture.rx).all():
            yield "The sent and the received samples are the same."
        part = partial_match(self.capture, path)
        if part and not framer.rx.lost_within(framer.rx_start, framer.length):
            samples = part.samples
            cure = f"{names['skip']} and {names['length']} can choose the part that matches."
            if part.jump:
                culprit = framer.rx if part.jump < 0 else framer.tx
                yield (
                    f"{culprit.name} seems to have lost {counted(abs(part.jump), 'sample')}: the "
                    f"strongest path jumps by that much near sample "
                    f"{samples.start or samples.stop} of the frame. So each echo may be listed "
                    f"twice, or be missed. {cure}"
                )
            else:
                yield (
                    f"{framer.tx.name} matches only part of the frame: {100 * part.share:.0f} % of "
                    f"it, within samples {samples.start} to {samples.stop - 1}. The rest adds only "
                    f"noise, and every SNR reads low. {cure}"
                )
        if band := better_band(self.capture, path, self.reception.ambiguity.widths[0]):
            yield (
                "The strongest echo fits the other band convention better, so its range may be "
                f"split or misplaced. Try {names['band']} {band}."
            )

    def _carrier(self, path: Echo) -> Iterator[str]:
        cells, name = self.reception.corrections.carrier_cells, self.names["lock_carrier"]
        hz_per_cell = self.grid.sample_rate_hz / self.grid.samples
        if cells is not None:
            yield (
                f"A carrier offset of {cells * hz_per_cell:.5g} Hz was removed, so velocities "
                "count from the strongest path."
            )
        elif self.framer.options.lock_carrier:
            yield f"{name} did nothing, since no path stands out clearly."
        elif is_clear(path) and (evidence := self._offset_evidence(path)):
            yield (
                f"{evidence} at {path.doppler * self.grid.velocity_cell_mps:.3g} m/s. That looks "
                f"like a carrier offset of {path.doppler * hz_per_cell:.3g} Hz between the two "
                f"radios, which would shift every velocity. If so, use {name}."
            )

    def _offset_evidence(self, path: Echo) -> str | None:
        """Return why the strongest path should be still, if it is not."""
        if abs(path.doppler) < max(0.02, 2.5 / math.sqrt(path.contrast)):
            return None
        delay = path.delay - self.origin_m / self.grid.range_cell_m
        if abs(delay) < _DIRECT_CELLS * self.reception.ambiguity.widths[0]:
            return "The strongest path is at zero range, but moves"
        found = max((each.detections for each in self.reception.findings.values()), key=len)
        cells = self.grid.in_cells(found)
        same = abs(cells[:, 1] - path.doppler) < _SAME_DOPPLER_CELLS
        rows = same.nonzero()[0]
        # A direct path comes first, and is far stronger than its echoes.
        direct = rows.size >= 3 and cells[rows, 0].argmin() == 0
        direct = direct and found[rows[0]].snr_db > found[rows[1]].snr_db + 12
        if abs(path.doppler) > _SAME_DOPPLER_CELLS and (direct or rows.size >= 6):
            return f"{rows.size} paths all move"
        return None

    def _ambiguity(self) -> Iterator[str]:
        ambiguity, grid = self.reception.ambiguity, self.grid
        name, twins = self.framer.tx.name, ambiguity.twins
        cure = "Only data that does not repeat avoids this."
        if period := ambiguity.period:
            fold_mps = grid.samples / period * grid.velocity_cell_mps
            yield (
                f"{name} repeats every {period:g} samples, so range is ambiguous by multiples of "
                f"{period * grid.range_cell_m:.4g} m. Velocity may be so too, by multiples of "
                f"{fold_mps:.4g} m/s. Each echo is listed once. {cure}"
            )
        elif twins.size:
            delay, doppler, height = twins[0] * (1, 1, 100) * (-1 if twins[0, 0] < 0 else 1)
            yield (
                f"{name} is ambiguous: an echo that is {delay * grid.range_cell_m:.3g} m farther "
                f"and {doppler * grid.velocity_cell_mps:+.3g} m/s faster matches it with "
                f"{min(abs(height), 100):.0f} % of the amplitude. Each echo is listed once, so its "
                "range and velocity may both be wrong. A reference of random data avoids this."
            )

    def _floor(self) -> Iterator[str]:
        reception, names = self.reception, self.names
        noise = reception.noise
        if noise.is_bound:
            depth_db = 10 * math.log10(mean_power(self.capture.rx) / noise.power)
            yield (
                f"No noise shows down to {depth_db:.0f} dB below the received power. Each SNR "
                "takes that level as the noise, so it is a lower bound."
            )
            return
        if not noise.is_complete:
            yield (
                "Not all of the received power could be explained as echoes. The rest counts as "
                "noise, so every SNR may read low."
            )
        hides = f"The floor is {reception.floor_db:.0f} dB above the noise, and may hide echoes."
        if not reception.before and reception.lift_db > _STILL_FLOOR_DB:
            yield f"{hides} Still echoes raise it. Set {names['static']} to auto to cancel them."
        elif reception.floor_db > _MOVING_FLOOR_DB and not self._reaches_noise():
            yield f"{hides} Strong moving echoes raise it. Use {names['sic']} to cancel them."
        if reception.distortion_db > _DISTORTED_FLOOR_DB:
            yield (
                f"The floor is at least {reception.distortion_db:.0f} dB above the noise. What no "
                "echo explains rises and falls with the signal, as distortion and phase noise do. "
                "So every SNR reads low. Lower the power, and let both radios share one clock."
            )

    def _reaches_noise(self) -> bool:
        """Say whether some method took the echoes out of the samples, with all of their floor."""
        keeps_floor = self.reception.ambiguity.floor_share > 0
        return any(
            METHODS[name].cancels or (result.engine == "samples" and not keeps_floor)
            for name, result in self.reception.findings.items()
        )

    def _unlisted(self) -> Iterator[str]:
        if spreads := self.reception.spreads:
            spread = max(spreads, key=lambda each: (each.path.snr_db, len(each.peaks)))
            under_db = spread.path.snr_db - spread.peaks[0].snr_db
            yield (
                f"The path at {self._place(spread.path)} is spread in velocity, as by phase noise "
                f"or clock drift. So {len(spread.peaks)} peaks at its range, {under_db:.0f} dB or "
                "more weaker, are not listed. A real weak echo there would be left out too. "
                "Let both radios share one clock."
            )


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %" if share > 0.1 else f"{100 * share:.2g} %"
