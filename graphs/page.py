"""Writes the studies' claims and figures as Markdown: a page for each, and their summary."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

from fiberflow.flowgraph.core.file_io import make_folder, read_bytes, write_file
from fiberflow.graphs.claims import Claim, count_verdicts, headings, with_notes
from fiberflow.graphs.studies import Study

_OPENING = """# Papers

`fiberflow reproduce NAME` measures what a paper claims, and `make papers` writes these pages from
one run of all the studies. The table counts only the papers' own claims. Each page says what is
reproduced, what is not, and why."""

_VERDICTS = """## Verdicts

A simulated value has a 95 % interval, and an exact value is its own. A tolerance is set before the
measurement, from the paper's last digit, its grid, or what can be read off its figure. Where a
paper has words or a table in place of a bound, the bound under "Published" is our reading of them.

| Claim | Agrees | Differs |
| --- | --- | --- |
| A value | It lies within the tolerance, and its whole interval within twice the tolerance \
| Its interval lies wholly outside the tolerance |
| A bound | Its whole interval keeps to the bound | Its whole interval breaks the bound |
| Yes or no | We find the same | We do not |

Anything else is inconclusive. A claim that differs need not be wrong: a paper may leave out a
setting that matters, and we then had to choose it. Our copies of the papers lack the figures, so
only the numbers in their texts and tables are compared.

## Sources

| Source | The reference value is |
| --- | --- |
| A section, a figure or a table | Printed in the paper |
| independent | From a closed form, the literature, or another implementation |
| our own | From another part of fiberflow, such as a formula against a simulation |"""


def _table(rows: Sequence[Sequence[str]]) -> str:
    ruled = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in ruled
    )


def _claims(claims: Sequence[Claim], of_paper: bool) -> Iterator[str]:
    if claims:
        rows, notes = with_notes(claims)
        yield _table([headings(of_paper), *rows])
        yield "\n".join(notes)


def _figures(study: Study, of_paper: bool, pictures: Path, link: str) -> Iterator[str]:
    for source, caption in study.figures.items():
        if caption.startswith("Figure") == of_paper:
            name = f"{study.name}-{source.name}"
            make_folder(pictures)
            write_file(pictures / name, read_bytes(source))
            yield f"![{source.stem}]({quote(f'{link}{pictures.name}/{name}')})\n\n{caption}"


def _page(study: Study, pictures: Path, link: str) -> Iterator[str]:
    """`link` leads from the page to the folder that holds `pictures`."""
    yield f"# {study.name}: {study.title}" + (" (quick)" if study.quick else "")
    yield study.opening
    for heading, of_paper in (("The paper's claims", True), ("Other checks", False)):
        claims = _claims(study.claims_of(paper=of_paper), of_paper)
        if parts := [*claims, *_figures(study, of_paper, pictures, link)]:
            yield from (f"## {heading}", *parts)
    if study.method:
        yield from ("## Method", study.method)


def _summary(studies: Sequence[Study], folder: str) -> Iterator[str]:
    def link(study: Study) -> str:
        return f"[{study.name}]({quote(folder)}/{study.name}.md)"

    def counts(claims: Sequence[Claim]) -> list[str]:
        return [str(count) for count in (len(claims), *count_verdicts(claims).values())]

    own = {study.name: study.claims_of(paper=True) for study in studies}
    rows = [[link(one), one.title, *counts(own[one.name])] for one in studies if own[one.name]]
    total = ["All", "", *counts([claim for claims in own.values() for claim in claims])]
    yield _OPENING
    if any(study.quick for study in studies):
        yield "This is a quick run, which counts too little for most verdicts."
    yield _table([["Paper", "Subject", "Claims", "Agree", "Inconclusive", "Differ"], *rows, total])
    for study in studies:
        if not own[study.name]:
            yield f"{link(study)} is of no paper. {study.title}."
    yield _VERDICTS


def _write(path: Path, parts: Iterable[str]) -> None:
    write_file(path, ("\n\n".join(filter(None, parts)) + "\n").encode())


def write_page(studies: Sequence[Study], path: Path) -> None:
    """One study's page, or the summary of several, whose pages go into a folder of its name.

    The figures go into another folder beside it.
    """
    pictures, folder = path.with_name(f"{path.stem}-figures"), path.with_name(path.stem)
    if len(studies) == 1:
        _write(path, _page(studies[0], pictures, ""))
        return
    if folder == path:
        folder = path.with_name(f"{path.name}-pages")
    make_folder(folder)
    for study in studies:
        _write(folder / f"{study.name}.md", _page(study, pictures, "../"))
    _write(path, _summary(studies, folder.name))
