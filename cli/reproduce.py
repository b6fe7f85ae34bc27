"""Runs the papers' studies, and prints their claims."""

from pathlib import Path

from rich import box
from rich.table import Table

from fiberflow.cli.terminal import plain_console, print_json
from fiberflow.flowgraph.core.file_io import check_writable
from fiberflow.flowgraph.core.registry import shipped_studies
from fiberflow.graphs.claims import count_verdicts, headings, with_notes
from fiberflow.graphs.page import write_page
from fiberflow.graphs.studies import Study, run_study


def reproduce_papers(
    paper: str | None,
    quick: bool,
    json: bool,
    out: Path,
    page: Path | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    if page:
        check_writable(page)
    studies = []
    for name in [paper] if paper else shipped_studies():
        studies.append(run_study(name, out, quick, workers, scheduler))
        if not json:
            _print_study(studies[-1])
    if json:
        claims = [{"paper": s.name} | claim.to_dict() for s in studies for claim in s.claims]
        print_json({"claims": claims})
    if page:
        write_page(studies, page)


def _print_study(study: Study) -> None:
    console = plain_console()
    console.print(f"{study.name}: {study.title}", style="bold")
    if study.quick:
        console.print("A quick run simulates less and more coarsely, so its verdicts are rough.")
    for name, of_paper in (("The paper's claims", True), ("Other checks", False)):
        if claims := study.claims_of(paper=of_paper):
            counts = count_verdicts(claims).values()
            console.print("\n{}: {} agree, {} inconclusive, {} differ".format(name, *counts))
            table = Table(*headings(of_paper), box=box.SIMPLE_HEAD)
            rows, notes = with_notes(claims)
            for row in rows:
                table.add_row(*row)
            console.print(table, *notes, sep="\n")
    console.print(f"The figures are in {study.folder}.")
