"""`otfs-lab paper`: the counterpart of each result in the paper, as pictures and a report."""

import argparse
from pathlib import Path

from otfs_lab.cli.output import finish
from otfs_lab.cli.trials import MOST_SECONDS, add_trial_arguments
from otfs_lab.cores import use_one_blas_thread


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "folder",
        nargs="?",
        default=Path("paper-results"),
        type=Path,
        metavar="FOLDER",
        help="where to write report.md, the CSV files and the pictures (default: paper-results)",
    )
    parser.add_argument("--format", default="png", choices=("png", "svg"), help="default: png")
    add_trial_arguments(parser, "0")


def main(args: argparse.Namespace) -> int:
    """Run the paper's studies, write the folder, and print the tables."""
    use_one_blas_thread()
    from otfs_core import InputError
    from otfs_lab.files.saving import check_writable
    from otfs_lab.files.source import printable
    from otfs_lab.studies.claims import paper_report
    from otfs_lab.studies.curves import study_csv
    from otfs_lab.studies.off_grid import as_in_paper
    from otfs_lab.studies.paper import paper_studies, regimes
    from otfs_lab.studies.pictures import picture
    from otfs_lab.studies.terminal import number, run_studies, save
    from otfs_lab.studies.workload import check_work

    examples = regimes(0 if args.seed is None else number(args.seed))
    studies = paper_studies(examples, number(args.trials))
    for study in studies:
        check_work([study], MOST_SECONDS, "the limit")
    try:
        args.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = (error.strerror or "not a valid name").lower()
        raise InputError(
            f"{printable(str(args.folder))} cannot be made a folder: {cause}."
        ) from None
    check_writable(args.folder / "report.md")

    results = run_studies(studies, number(args.workers))
    curves = as_in_paper(results)
    files = {
        "curves.csv": study_csv(*curves).encode(),
        "off-grid.csv": study_csv(*(each for each in results if each not in curves)).encode(),
    }
    report, lines = ["# The paper, reproduced"], []
    for section in paper_report(examples, results, done=True):
        report += [f"## {section.title}", section.text]
        if section.charts:
            name = f"{section.name}.{args.format}"
            files[name] = picture(section.charts, args.format, findings=section.findings)
            report.append(f"![{section.title}]({name})")
        if section.findings:
            report.append("\n".join(f"- {finding}" for finding in section.findings))
            lines += [section.title, *section.findings, ""]
        if section.table:
            report.append(section.table.markdown())
            lines += [section.title, section.table.text(), ""]
    files["report.md"] = ("\n\n".join(filter(None, report)) + "\n").encode()
    written = {args.folder / name: contents for name, contents in files.items()}
    save(written)
    return finish({"warnings": []}, lines[:-1], written)
