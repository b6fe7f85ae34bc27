"""Writes a sweep's figure, and a report that needs no other file."""

import html
from pathlib import Path

from fiberflow.flowgraph.core.file_io import write_file
from fiberflow.flowgraph.display.curves import draw_curves
from fiberflow.flowgraph.display.figure import render
from fiberflow.flowgraph.display.markup import html_image, html_table
from fiberflow.flowgraph.display.summary import summary_html
from fiberflow.flowgraph.display.table import SweepTable, show

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 72em; margin: 2em auto; padding: 0 1em;
       color: #1c2028; background: white }
img { max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 14px }
th, td { padding: 0.2em 1.2em 0.2em 0; border-bottom: 1px solid #dde; white-space: nowrap }
section { overflow-x: auto }
pre { background: #f4f5f8; padding: 1em; overflow-x: auto }
"""


def write_report(results: SweepTable, folder: Path) -> None:
    figure, about = draw_curves(results), results.about
    picture = render(figure, "png")
    write_file(folder / "curves.png", picture)
    write_file(folder / "curves.pdf", render(figure, "pdf"))

    starts = [
        [
            start["time"],
            *(
                ", ".join(f"{k} {show(v)}" for k, v in start[part].items())
                for part in ("rules", "versions")
            ),
        ]
        for start in results.starts
    ]
    sections = {
        "Results": "<p>Brackets and error bars are 95 % confidence intervals. "
        "A point without errors is an arrow at the rate that one error would give.</p>"
        + summary_html(results),
        "Flowgraph": html_image("svg+xml", about["diagram"].encode(), "The flowgraph"),
        "Parameters": html_table(["Name", "Value"], about["parameters"].items()),
        "Method": f"<p>Seed {results.seed:d}.</p>"
        + html_table(["Started", "Stop rules", "Versions"], starts),
        "Graph file": f"<pre>{html.escape(about['graph'])}</pre>",
    }
    title = html.escape(results.title)
    page = [
        f'<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>{title}</title>',
        f"<style>{_STYLE}</style>\n<h1>{title}</h1>\n<p>{html.escape(about['description'])}</p>",
        html_image("png", picture, "The curves"),
        *(f"<section><h2>{heading}</h2>\n{body}</section>" for heading, body in sections.items()),
    ]
    write_file(folder / "report.html", "\n".join([*page, "</html>\n"]).encode())
