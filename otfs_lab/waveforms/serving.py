"""The three ways that a comparison is asked for: live, with more frames, and as full curves."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any

from otfs_core import InputError, Waveform
from otfs_core.evaluation.studies.bit_errors import FEWEST_FRAMES
from otfs_core.evaluation.studies.link_study import LinkStudy
from otfs_core.evaluation.studies.link_tally import estimation_warnings, unsolved_warning
from otfs_core.link.channels import largest_doppler_hz
from otfs_lab.explore.workload import LIVE_S, PREVIEW_S, try_live
from otfs_lab.formats import brief
from otfs_lab.parameters import parameter_texts
from otfs_lab.server.jobs import Job, background_job
from otfs_lab.settings import Settings
from otfs_lab.studies.job import run_job
from otfs_lab.studies.workload import duration
from otfs_lab.waveforms import curves, verdict
from otfs_lab.waveforms.comparison import Comparison
from otfs_lab.waveforms.reception import SentFrames
from otfs_lab.waveforms.traits import traits, traits_seconds

# Each job sends as many frames as fit in its seconds of one core, between the fewest and the most.
_COUNT_S, _COUNT_FRAMES = 4, (10, 100)
_CURVES_S, _CURVES_FRAMES = 25, (20, 200)
_CURVES_SNR_DB = (0.0, 5.0, 10.0, 15.0, 20.0, 25.0)


def live(request: Any, settings: Settings) -> dict[str, Any] | None:
    """Return a comparison on a few frames, or None if even one is too big for a web request."""
    comparison = Comparison.from_dict(request, settings.max_samples)
    links = _links(comparison)
    if max(_trial_seconds(links), traits_seconds(comparison.waveforms)) > LIVE_S:
        return None
    frames = _fitting(links, PREVIEW_S, (1, _COUNT_FRAMES[1]))
    return try_live(comparison, lambda: _compare(comparison, frames, frames == _COUNT_FRAMES[1]))


def check_count(payload: Any, settings: Settings) -> dict[str, Any]:
    """Return the request for `count`, if this server will run it."""
    comparison = Comparison.from_dict(payload, settings.max_samples)
    frames = _allowed(_links(comparison), _COUNT_S, _COUNT_FRAMES, settings)
    return {"comparison": comparison.to_dict(), "frames": frames}


@background_job("count", check_count, is_study=True)
def count(request: dict[str, Any], job: Job) -> dict[str, Any]:
    """Return a comparison on enough frames to judge the bit errors."""
    comparison = Comparison.from_dict(request["comparison"], job.settings.max_samples)
    return _compare(comparison, request["frames"], True, job.report)


def check_curves(payload: Any, settings: Settings) -> dict[str, Any]:
    """Return the request for `full_curves`, if this server will run it."""
    comparison = Comparison.from_dict(payload, settings.max_samples)
    links = [replace(link, snr_db=_CURVES_SNR_DB) for link in _links(comparison)]
    if not links:
        raise InputError("Neither waveform carries data, so there are no curves.")
    frames = _allowed(links, _CURVES_S, _CURVES_FRAMES, settings)
    return {
        "links": [replace(link, trials=frames).to_dict() for link in dict.fromkeys(links)],
        "first_slot": int(comparison.links[0] is None),
    }


@background_job("curves", check_curves, is_study=True)
def full_curves(request: dict[str, Any], job: Job) -> dict[str, Any]:
    """Return the charts against the SNR, and send them in rough while the frames run."""

    def page(results: Sequence[dict[str, Any]], done: bool) -> dict[str, Any]:
        return {
            **({"csv": curves.link_csv(*results)} if done else {}),
            "charts": [*map(asdict, curves.link_charts(results, request["first_slot"]))],
            "note": f"{curves.note(results[0])} A point with no errors is left out.",
            "text": curves.conditions(min(results, key=lambda result: result["trials"])),
            "warnings": [*dict.fromkeys(w for result in results for w in result["warnings"])],
        }

    return run_job([LinkStudy.from_dict(each) for each in request["links"]], page, job)


def _links(comparison: Comparison) -> list[LinkStudy]:
    return [link for link in comparison.links if link]


def _trial_seconds(links: Sequence[LinkStudy]) -> float:
    return sum(link.trial_seconds for link in links)


def _fitting(links: Sequence[LinkStudy], seconds: float, span: tuple[int, int]) -> int:
    return min(max(span[0], int(seconds / _trial_seconds(links))), span[1]) if links else span[1]


def _allowed(
    links: Sequence[LinkStudy], seconds: float, span: tuple[int, int], settings: Settings
) -> int:
    """Return the number of frames for a job: fewer if the server's limit demands it."""
    most_s = settings.max_study_seconds
    if _trial_seconds(links) > most_s:
        raise InputError(
            f"One frame would take about {duration(_trial_seconds(links))} of one core, but this "
            f"server's limit is {duration(most_s)}. Make the frame smaller in Explore."
        )
    if any(link.window for link in links):  # A frame may then take seconds.
        span = FEWEST_FRAMES, span[1]
    # The limit is enforced on real time, and the estimate may be three times too low.
    return _fitting(links, most_s / 3, (1, _fitting(links, seconds, span)))


def _own_settings(waveform: Waveform) -> str:
    """Name the parameters that only this side has, if the scene sets any."""
    texts = parameter_texts(waveform)
    return f", {waveform.model.label} with {' and '.join(texts)}" if texts else ""


def _compare(
    comparison: Comparison,
    frames: int,
    final: bool,
    report: Callable[[float, str], None] = lambda share, note: None,
) -> dict[str, Any]:
    found = traits(comparison.waveforms, comparison.scenario.seed)
    links = _links(comparison)
    sent = [
        SentFrames(link, frames, link is links[0]) if link else None for link in comparison.links
    ]
    for trial in range(frames):
        report(trial / frames, f"{trial} of {frames} frames")
        for side in filter(None, sent):
            side.send()
    for side in filter(None, sent):
        side.decode()
    link = list(verdict.link_rows(comparison, found, sent))
    radar = list(verdict.radar_rows(comparison, found))
    winners, sentence = verdict.errors_verdict(comparison, sent)
    waveform = comparison.scenario.waveform
    doppler = largest_doppler_hz(comparison.speed_mps, waveform.carrier_hz) / waveform.spacing_hz
    warnings = [warning for each in links for warning in estimation_warnings(each)]
    warnings += [
        unsolved_warning(comparison.snr_db) for side in sent if side and not side.converged
    ]
    return {
        "final": final,
        "labels": [each.model.label for each in comparison.waveforms],
        "sentence": sentence,
        "merits": verdict.merits(comparison, [*link, *radar]),
        "winners": winners,
        "coded": any(side.is_coded for side in sent if side),
        "estimating": next((side.picture for side in sent if side), None),
        "sizes": f"N = {waveform.subcarriers}, M = {waveform.symbols}, "
        f"Δf = {brief(waveform.spacing_hz / 1e3)} kHz, {brief(waveform.carrier_hz / 1e9)} GHz"
        + "".join(dict.fromkeys(map(_own_settings, comparison.waveforms))),
        "doppler": f"The Doppler shift is up to {brief(100 * doppler, 2)} % of Δf."
        if comparison.channel == "eva"
        else "Only the vehicle channel has a speed.",
        "maps": found.maps,
        "sides": [side.to_dict() if side else None for side in sent],
        "tables": {"Link": [*map(asdict, link)], "Radar": [*map(asdict, radar)]},
        "warnings": [*dict.fromkeys(warnings)],
    }
