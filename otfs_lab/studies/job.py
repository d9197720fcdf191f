"""The job behind the Studies view: one study, or the whole paper."""

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from otfs_core import InputError
from otfs_core.evaluation.studies.running import AnyStudy, estimated_seconds, fill, tally_for
from otfs_core.evaluation.studies.study import Study
from otfs_core.evaluation.studies.waveforms import joined, studies_from_dict
from otfs_lab.server.jobs import Job
from otfs_lab.settings import Settings
from otfs_lab.studies import curves, sensing
from otfs_lab.studies.chart import Section
from otfs_lab.studies.claims import paper_report
from otfs_lab.studies.off_grid import as_in_paper
from otfs_lab.studies.paper import paper_studies, regimes
from otfs_lab.studies.workload import check_work, duration

_REDRAW_S, _PAPER_REDRAW_S = 0.5, 2.0


def checked_studies(data: object, settings: Settings) -> list[Study]:
    """Return a study for each of its waveforms, if this server will run them."""
    studies = studies_from_dict(data)
    for study in studies:
        for point in study.telling_points:
            study.scenario_at(point).check_size(settings.max_samples)
    check_work(studies, settings.max_study_seconds, "this server's limit")
    return studies


def check(payload: object, settings: Settings) -> dict[str, Any]:
    """Return the request for `work`. The payload is "paper", or what `studies_from_dict` reads."""
    if payload != "paper":
        studies = checked_studies(payload, settings)
        swapped = isinstance(payload, dict) and payload.get("waveforms") is not None
        return {"studies": [study.to_dict() for study in studies], "swapped": swapped}
    for cancelling in (True, False):
        seconds = sum(map(estimated_seconds, paper_studies(regimes(), cancelling=cancelling)))
        if seconds <= settings.max_study_seconds:
            return {"cancelling": cancelling}
    raise InputError(
        f"The paper's curves need about {duration(seconds)} of one core, but this server's limit "
        f"is {duration(settings.max_study_seconds)}. Run `otfs-lab paper` on your own computer."
    )


def work(request: dict[str, Any], job: Job) -> dict[str, Any]:
    """Return the report that the page draws, and send it in rough while the trials run."""
    if "studies" in request:
        chosen = [Study.from_dict(each) for each in request["studies"]]
        return run_job(chosen, partial(_study_page, swapped=request["swapped"]), job)
    examples = regimes()

    def paper_page(results: Sequence[curves.StudyResult], done: bool) -> dict[str, Any]:
        left_out = [
            "GLRT + SIC, jitter and clean peaks are left out: they are too big for this server."
        ]
        tabled = as_in_paper(results)
        return {
            **({"csv": curves.study_csv(*tabled)} if done else {}),
            "name": "paper",
            "title": "The paper, reproduced",
            "text": "Keskin, Wymeersch and Alvarado, “Radar Sensing with OTFS”.",
            "warnings": [] if request["cancelling"] else left_out,
            "sections": [asdict(section) for section in paper_report(examples, results, done)],
        }

    studies = paper_studies(examples, cancelling=request["cancelling"])
    return run_job(studies, paper_page, job, _PAPER_REDRAW_S)


def run_job(
    studies: Sequence[AnyStudy],
    page: Callable[[Sequence[dict[str, Any]], bool], dict[str, Any]],
    job: Job,
    redraw_s: float = _REDRAW_S,
) -> dict[str, Any]:
    """Run the studies with progress. `page` takes their results, and whether they are done."""
    tallies = [tally_for(study) for study in studies]
    total = sum(study.trials for study in studies)
    explains = any(isinstance(study, Study) for study in studies)
    drawn_s = -redraw_s
    for share in fill(tallies, job.map):
        note = f"{int(sum(tally.trials_done for tally in tallies))} of {total} trials"
        if explains and all(tally.trials_done == tally.study.trials for tally in tallies):
            note = "Finding what limits each method"
        rough = None
        if time.monotonic() - drawn_s >= redraw_s:
            rough = page([tally.result() for tally in tallies], False)
            drawn_s = time.monotonic()
        job.report(share, note, rough)
    return page([tally.result() for tally in tallies], True)


def _study_page(results: Sequence[dict[str, Any]], done: bool, swapped: bool) -> dict[str, Any]:
    charts, found = curves.study_charts(*results), curves.findings(*results)
    link = sensing.link_sections(*results)
    sections = [
        *link,
        Section(
            "curves",
            "The radar" if link else "",
            curves.chart_note(*results),
            charts,
            findings=found,
        ),
    ]
    if done:
        table = curves.study_table(*results)
        sections.append(Section("numbers", "The numbers", table=table, folded=True))
    if done and link:
        table = sensing.link_table(*results)
        sections.append(Section("rates", "The link's numbers", table=table, folded=True))
    return {
        **({"csv": curves.study_csv(*results)} if done else {}),
        "name": "study",
        "title": curves.heading(results[0]),
        "text": curves.conditions(*results, swapped=swapped),
        "warnings": joined(results)["warnings"],
        "sections": [asdict(section) for section in sections],
    }
