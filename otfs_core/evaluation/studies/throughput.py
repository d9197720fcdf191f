"""The data link beside a radar study: the same frame carries bits over the scene's own paths."""

from otfs_core.evaluation.studies.link_study import LinkStudy, run_link_batch
from otfs_core.link.transmitter import message_bits
from otfs_core.scene.scenario import Scenario

LINK_CODE = "1/2"


def rate_bps(scenario: Scenario) -> float:
    """Return the throughput if no frame is lost. It is 0 for a waveform with no room for data."""
    return message_bits(scenario.waveform, LINK_CODE) / scenario.waveform.limits.frame_s


def link_of(scenario: Scenario, snr_db: float) -> LinkStudy | None:
    """Return the scene's link, with a known channel and LMMSE, or None if it carries no bits."""
    kinds = (scenario.waveform.kind,)
    return LinkStudy(scenario, kinds, (snr_db,), code=LINK_CODE) if rate_bps(scenario) else None


def link_seconds(scenario: Scenario, snr_db: float) -> float:
    """Return about how long one frame of that link takes on one core."""
    link = link_of(scenario, snr_db)
    return link.trial_seconds if link else 0


def whole_frames(scenario: Scenario, snr_db: float, trials: list[int]) -> int:
    """Return how many frames arrive with no wrong bit. `trials` is the first and the end."""
    link = link_of(scenario, snr_db)
    if not link:
        return 0
    outcome = run_link_batch({"study": link.to_dict(), "trials": trials})
    return sum(errors == 0 for [[errors]] in outcome["errors"])
