import re
import shlex

import pytest
from support import ROOT, examples, fiberflow

from fiberflow.flowgraph import load

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page.name != "notebook.md":  # which runs as one
        exec("\n".join(examples(page, "python")), {"__name__": __name__})
    for text in examples(page, "yaml"):
        assert load(write(text)).run()
    for line in "".join(examples(page, "sh")).splitlines():
        if line.startswith("fiberflow "):
            outcome = fiberflow(*shlex.split(line, comments=True)[1:])
            assert outcome.returncode == 0, outcome.stderr
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
