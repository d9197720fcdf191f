"""The SNR that the paper's Target 2 needs, on and off the grid, with either kind of peaks."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.studies.limits import RELIABLE_PD
from otfs_core.evaluation.studies.study import Study
from otfs_core.evaluation.studies.sweeps import spaced
from otfs_lab.studies.chart import Table
from otfs_lab.studies.curves import StudyResult

# Only the part of each curve that rises is needed.
_SNR_DB = spaced("snr_db", -4, 20, 2)
_SIC_SNR_DB = (-27, -25, -23, -22, -20)


def variants(study: Study) -> list[Study]:
    """Return the other cases of one of the paper's studies, which has plain peaks and no jitter."""
    brief = replace(study, explained=False, values=_SNR_DB)
    if all(METHODS[name].cancels for name in study.methods):
        return [replace(brief, values=_SIC_SNR_DB, jitter=True)]
    clean = replace(brief, scenario=replace(study.scenario, peaks="clean"))
    return [replace(brief, jitter=True), clean, replace(clean, jitter=True)]


def case_of(result: StudyResult) -> tuple[str, bool]:
    """Return a result's kind of peaks, and whether it had jitter."""
    return result["scenario"]["detection"].get("peaks", "clean"), "jitter" in result


def as_in_paper(results: Sequence[StudyResult]) -> list[StudyResult]:
    """Return the results with plain peaks and no jitter."""
    return [result for result in results if case_of(result) == ("plain", False)]


def needed_snr_db(results: Sequence[StudyResult], method: str) -> float:
    """Return the SNR above which Pd stays at 0.9 or more, or infinity if the sweep has none."""
    result = next(result for result in results if method in result["methods"])
    snr_db, pd = result["snr_db"], result["methods"][method]["pd"]
    last = max((point for point, share in enumerate(pd) if share < RELIABLE_PD), default=None)
    if last is None:
        return float(snr_db[0])
    if last == len(pd) - 1:
        return math.inf
    return float(np.interp(RELIABLE_PD, pd[last : last + 2], snr_db[last : last + 2]))


def need_text(results: Sequence[StudyResult], method: str) -> str:
    """Return `needed_snr_db` in words, which say so if it lies outside the sweep."""
    snr_db = needed_snr_db(results, method)
    swept = next(result["snr_db"] for result in results if method in result["methods"])
    text = f"{snr_db:z.1f} dB"
    if math.isinf(snr_db):
        text = f"over {swept[-1]:g} dB"
    elif snr_db == swept[0]:
        text = f"{snr_db:g} dB or less"
    return text.replace("-", "−")


def needs_table(by_regime: dict[str, list[StudyResult]]) -> Table:
    """Return a row for each method and kind of peaks, and a column for each regime and jitter."""
    cells: dict[tuple[str, str], dict[str, str]] = {}
    for label, results in by_regime.items():
        for result in results:
            peaks, jitter = case_of(result)
            for name in result["methods"]:
                row = cells.setdefault((name, "not used" if METHODS[name].cancels else peaks), {})
                row[f"{label}, {'jitter' if jitter else 'as set'}"] = need_text([result], name)
    columns = list(next(iter(cells.values())))
    order = sorted(cells, key=lambda key: list(METHODS).index(key[0]))
    return Table(
        ["Method", "Peaks", *columns],
        [[*key, *(cells[key][column] for column in columns)] for key in order],
    )
