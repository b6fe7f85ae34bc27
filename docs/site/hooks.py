"""Adds to the site what lies outside docs/, and lets it work from a folder with no network."""

import html
import json
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

from fiberflow.cli.manual.reference import file_of, subjects

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted((ROOT / "examples").glob("*.md"))
BOOSTS = {"glossary.md": 30, "concepts.md": 2, "examples": 0.2, "architecture.md": 0.05}
BOOSTS |= dict.fromkeys(["papers.md", "papers", "validation.md", "performance.md"], 0.05)
"""The weights of pages in the search."""


def on_config(config: Any) -> None:
    filled = {
        "Examples": [f"examples/{path.name}" for path in EXAMPLES],
        "Subjects": [{subject: f"reference/{file_of(subject)}"} for subject in subjects()],
    }
    for (entries,) in (part.values() for part in config.nav):
        for entry in entries:
            for name in filled.keys() & (entry if isinstance(entry, dict) else ()):
                entry[name] = filled[name]


def on_files(files: Files, config: Any) -> None:
    text = (ROOT / "CHANGELOG.md").read_text("utf-8")
    files.append(File.generated(config, "changelog.md", content=text.replace("](docs/", "](")))
    for path in EXAMPLES:
        text = path.read_text("utf-8").replace("](../docs/", "](../")
        text += f"\n\nThis page is the notebook `examples/{path.name}`; see [how to run it]"
        text += "(../index.md#examples).\n"
        files.append(File.generated(config, f"examples/{path.name}", content=text))


def on_page_markdown(markdown: str, page: Any, **unused: Any) -> str:
    name = page.file.src_uri.partition("/")[0]
    page.meta["search"] = {"boost": BOOSTS.get(name, 1)}
    return markdown.replace("](../examples/", "](examples/").replace("../CHANGELOG", "changelog")


def on_page_content(page_html: str, **unused: Any) -> str:
    """Browsers draw MathML themselves."""

    def mathml(found: re.Match[str]) -> str:
        display = "block" if found[1] == "div" else "inline"
        drawn = convert(html.unescape(found[2]), display=display)
        return f'<{found[1]} class="formula">{drawn}</{found[1]}>'

    return re.sub(r'(?s)<(div|span) class="arithmatex">\\.(.*?)\\.</\1>', mathml, page_html)


def on_post_build(config: Any) -> None:
    """A page that is opened as a file may start no worker from another file, only from a text."""
    site = Path(config.site_dir)
    (worker,) = site.glob("assets/javascripts/workers/search.*.min.js")
    source = json.dumps(worker.read_text("utf-8"))
    (site / config.extra["polyfills"][0]).write_text(
        'if (location.protocol === "file:") window.Worker = class extends Worker {\n'
        f"  constructor() {{ super(URL.createObjectURL(new Blob([{source}]))); }}\n"
        "};\n",
        "utf-8",
    )
