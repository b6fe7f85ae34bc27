"""Writes the studies' claims and figures as a Markdown page."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import quote

from fiberflow.flowgraph.core.file_io import make_folder, read_bytes, write_file
from fiberflow.graphs.claims import HEADINGS
from fiberflow.graphs.studies import Study

_OPENING = """# Papers

`fiberflow reproduce NAME` measures the claims below, and `make papers` writes this page from them.
A claim agrees if its measured value lies within the tolerance of the published one.
"""


def _row(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _section(study: Study, pictures: Path) -> Iterator[str]:
    title, _, method = study.description.partition("\n")
    yield f"## {study.name}: {title.rstrip('.')}" + (" (quick)" if study.quick else "")
    yield method.strip()
    rows = [HEADINGS, ["---"] * len(HEADINGS), *(claim.cells() for claim in study.claims)]
    yield "\n".join(map(_row, rows))
    for source, caption in study.figures.items():
        name = f"{study.name}-{source.name}"
        make_folder(pictures)
        write_file(pictures / name, read_bytes(source))
        yield f"![{source.stem}]({quote(f'{pictures.name}/{name}')})\n\n{caption}"


def write_page(studies: list[Study], path: Path) -> None:
    """The figures go into a folder beside the page, named after it."""
    pictures = path.with_name(f"{path.stem}-figures")
    parts = [part for study in studies for part in _section(study, pictures) if part]
    write_file(path, "\n".join([_OPENING, "\n\n".join(parts), ""]).encode())
