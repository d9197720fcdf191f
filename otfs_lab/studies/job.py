"""The job behind the Studies view: one study, or the whole paper."""

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from otfs_core import InputError
from otfs_core.evaluation.studies.running import estimated_seconds, fill
from otfs_core.evaluation.studies.study import Study
from otfs_core.evaluation.studies.tally import Tally
from otfs_lab.server.jobs import Job
from otfs_lab.settings import Settings
from otfs_lab.studies import curves
from otfs_lab.studies.chart import Section
from otfs_lab.studies.claims import paper_report
from otfs_lab.studies.paper import paper_studies, regimes
from otfs_lab.studies.workload import check_work, duration

_REDRAW_S = 0.5


def checked_study(data: object, settings: Settings) -> Study:
    """Return the study if this server will run it."""
    study = Study.from_dict(data)
    for point in study.telling_points:
        study.scenario_at(point).waveform.check_size(settings.max_samples)
    check_work([study], settings.max_study_seconds, "this server's limit")
    return study


def check(payload: object, settings: Settings) -> dict[str, Any]:
    """Return the request for `work`. The payload is "paper", or what `Study.from_dict` reads."""
    if payload != "paper":
        return {"study": checked_study(payload, settings).to_dict()}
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
    if "study" in request:
        return _run([Study.from_dict(request["study"])], _study_page, job)
    examples = regimes()

    def paper_page(results: Sequence[curves.StudyResult], done: bool) -> dict[str, Any]:
        left_out = [
            "GLRT + SIC, jitter and clean peaks are left out: they are too big for this server."
        ]
        return {
            "name": "paper",
            "title": "The paper, reproduced",
            "text": "Keskin, Wymeersch and Alvarado, “Radar Sensing with OTFS”.",
            "warnings": [] if request["cancelling"] else left_out,
            "sections": [asdict(section) for section in paper_report(examples, results, done)],
        }

    studies = paper_studies(examples, cancelling=request["cancelling"])
    return _run(studies, paper_page, job, sum(study.explained for study in studies))


def _run(
    studies: Sequence[Study],
    page: Callable[[Sequence[curves.StudyResult], bool], dict[str, Any]],
    job: Job,
    tabled: int = 1,
) -> dict[str, Any]:
    """Return the page, with the first `tabled` studies as CSV."""
    tallies = [Tally(study) for study in studies]
    total = sum(study.trials for study in studies)
    drawn_s = -_REDRAW_S
    for share in fill(tallies, job.map):
        note = f"{int(sum(tally.trials_done for tally in tallies))} of {total} trials"
        if all(tally.trials_done == tally.study.trials for tally in tallies):
            note = "Finding what limits each method"
        rough = None
        if time.monotonic() - drawn_s >= _REDRAW_S * tabled:
            rough = page([tally.result() for tally in tallies], False)
            drawn_s = time.monotonic()
        job.report(share, note, rough)
    results = [tally.result() for tally in tallies]
    return {**page(results, True), "csv": curves.study_csv(*results[:tabled])}


def _study_page(results: Sequence[curves.StudyResult], done: bool) -> dict[str, Any]:
    (result,) = results
    charts, found = curves.study_charts(result), curves.findings(result)
    sections = [Section("curves", "", curves.chart_note(result), charts, findings=found)]
    if done:
        table = curves.study_table(result)
        sections.append(Section("numbers", "The numbers", table=table, folded=True))
    return {
        "name": "study",
        "title": curves.heading(result),
        "text": curves.conditions(result),
        "warnings": result["warnings"],
        "sections": [asdict(section) for section in sections],
    }
