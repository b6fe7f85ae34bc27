"""Runs the papers' studies, and prints their claims."""

from pathlib import Path

from rich import box
from rich.table import Table

from fiberflow.cli.terminal import plain_console, print_json
from fiberflow.flowgraph.core.file_io import check_writable
from fiberflow.flowgraph.core.registry import shipped_studies
from fiberflow.graphs.claims import HEADINGS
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
    console, table = plain_console(), Table(*HEADINGS, box=box.SIMPLE_HEAD)
    for claim in study.claims:
        table.add_row(*claim.cells())
    agreeing = sum(claim.verdict == "agrees" for claim in study.claims)
    console.print(f"{study.name}: {study.description.splitlines()[0]}", style="bold")
    console.print(table)
    console.print(
        f"{agreeing} of {len(study.claims)} claims agree. The figures are in {study.folder}."
    )
