import re
import shlex

import pytest
import typer
from ruamel.yaml import YAML
from support import ROOT, examples, fiberflow

from fiberflow.cli.main import app
from fiberflow.flowgraph import load

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(examples(page, "python")), {"__name__": __name__})
    for text in examples(page, "yaml"):
        assert load(write(text)).run()
    for line in "".join(examples(page, "sh")).splitlines():
        if line.startswith("fiberflow "):
            outcome = fiberflow(*shlex.split(line, comments=True)[1:])
            assert outcome.returncode == 0, outcome.stderr
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def commands(group, prefix="fiberflow"):
    for name, command in group.commands.items():
        path = f"{prefix} {name}"
        yield from commands(command, path) if hasattr(command, "commands") else [path]


def test_every_command_is_listed():
    page, every = (
        (ROOT / "docs/running.md").read_text("utf-8"),
        [*commands(typer.main.get_command(app))],
    )
    assert "fiberflow design link" in every
    assert not [command for command in every if f"| `{command}" not in page]


def test_the_start_and_the_guides_take_under_an_hour_to_read():
    """At 200 words a minute, with the tables and without the programs."""
    start, guides, *_ = YAML().load(ROOT / "mkdocs.yml")["nav"]
    names = ["index.md", *(name for name in [*start["Start"], *guides["Guides"]] if ".md" in name)]
    text = "".join(path.read_text("utf-8") for path in PAGES if path.name in names)
    prose = re.sub(r"(?s)```.*?```|\]\(.*?\)|\$\$.*?\$\$", " ", text)
    assert 5000 < sum(any(map(str.isalnum, word)) for word in prose.split()) < 12000
