"""Adds up a link study's frames into bit error rates with 95 % intervals."""

from collections.abc import Iterator, Mapping
from typing import Any

from otfs_core.evaluation.studies.bit_errors import BitErrors
from otfs_core.evaluation.studies.link_study import LinkStudy, link_batches, run_link_batch
from otfs_core.link.bits import theory_ber
from otfs_core.link.equalisers import MOST_STEPS
from otfs_core.link.transmitter import frame_bits


class LinkTally:
    """The outcomes so far. It has the methods of `Tally` that `fill` needs."""

    run_batch = staticmethod(run_link_batch)

    def __init__(self, study: LinkStudy) -> None:
        self.study = study
        self.trials_done = 0
        self.trials_s = study.trials * study.trial_seconds
        fades = study.channel != "awgn"
        self._counts = [
            [BitErrors(frame_bits(scenario.waveform), fades) for _ in study.snr_db]
            for scenario in study.scenarios
        ]
        self._unsolved: set[float] = set()

    def batches(self) -> Iterator[dict[str, Any]]:
        """Yield the items for `run_batch`."""
        return link_batches(self.study)

    def add(self, outcome: Mapping[str, Any]) -> None:
        """Count one outcome of `run_batch`."""
        for trial in zip(outcome["errors"], outcome["powers"], strict=True):
            for counts, errors, power in zip(self._counts, *trial, strict=True):
                for count, wrong in zip(counts, errors, strict=True):
                    count.add(wrong, power)
            self.trials_done += 1
        self._unsolved.update(outcome["unsolved"])

    def result(self) -> dict[str, Any]:
        """Return what `otfs-lab link --json` prints. Before the first frame, a rate is None."""
        study = self.study
        counts = dict(zip(study.waveforms, self._counts, strict=True))
        estimates = {
            kind: [each.estimate() if self.trials_done else None for each in points]
            for kind, points in counts.items()
        }
        return {
            **study.to_dict(),
            "trials": self.trials_done,
            "ber": {kind: [e and e[0] for e in each] for kind, each in estimates.items()},
            "intervals": {kind: [e and [*e[1:]] for e in each] for kind, each in estimates.items()},
            "errors": {kind: [int(c.errors.total) for c in each] for kind, each in counts.items()},
            "bits": {kind: self.trials_done * each[0].bits for kind, each in counts.items()},
            "theory": self._theory(),
            "warnings": [unsolved_warning(min(self._unsolved))] if self._unsolved else [],
        }

    def _theory(self) -> list[float] | None:
        study = self.study
        if study.channel not in ("awgn", "rayleigh"):
            return None
        modulation, rayleigh = study.scenario.waveform.modulation, study.channel == "rayleigh"
        return [theory_ber(snr_db, modulation, rayleigh) for snr_db in study.snr_db]


def unsolved_warning(snr_db: float) -> str:
    """Return the warning for an equaliser that ran out of steps."""
    return (
        f"From {snr_db:g} dB up, the LMMSE solver stopped at its limit of {MOST_STEPS} steps in "
        "some frames. An exact solution may have fewer errors there."
    )
