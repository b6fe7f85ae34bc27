"""Every export explains itself, with an example that runs."""

import doctest
import inspect
import pydoc
import re

import numpy as np
import pytest
from support import ROOT

import fiberflow as ff
from fiberflow import blocks as b
from fiberflow import design
from fiberflow.blocks.catalog import describe
from fiberflow.cli.manual.reference import exports, pages
from fiberflow.flowgraph.core.component import Component, own_parameters
from fiberflow.flowgraph.core.registry import installed_types

EXPORTS = {path.removeprefix("fiberflow."): member for path, member in exports()}


def stands_alone(meaning):
    """A sentence of its own, and no answer to the parameter's name, as "Of power." is."""
    leaning = r"(Of|For|In|As|By|At|To|From|Instead|That|Those|The same)\b"
    return len(meaning.split()) > 4 and meaning.endswith(".") and not re.match(leaning, meaning)


@pytest.mark.parametrize("name", EXPORTS)
def test_it_is_described(name):
    member = EXPORTS[name]
    text = describe(member)
    assert text.summary.endswith(".")
    assert ">>>" in text.example
    if inspect.isclass(member) and issubclass(member, Component):
        meanings = {one.name: one.field.description or "" for one in own_parameters(member)}
    else:
        meanings = text.arguments
        if inspect.isfunction(member) or name.startswith("design."):
            assert list(meanings) == list(inspect.signature(member).parameters)
    assert not [name for name, meaning in meanings.items() if not stands_alone(meaning)]
    if member in installed_types().values():
        assert len(vars(member).get("keywords", ())) >= 2
    if name.startswith(("blocks.", "design.")):
        assert len(pydoc.render_doc(member).splitlines()) < 200


@pytest.mark.long
@pytest.mark.parametrize("name", EXPORTS)
def test_its_example_runs(name, tmp_path, monkeypatch):
    if name.startswith("gui."):
        pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)
    monkeypatch.chdir(tmp_path)
    names = {"np": np, "ff": ff, "b": b, "design": design, "__name__": __name__}
    test = doctest.DocTestParser().get_doctest(
        describe(EXPORTS[name]).example, names, name, name, 0
    )
    assert any(example.want for example in test.examples), "it should show a result"
    complaints = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    runner.run(test, out=complaints.append)
    assert not complaints, "".join(complaints)


def test_help_has_the_table_of_parameters_and_nothing_of_pydantic():
    text = pydoc.plain(pydoc.render_doc(b.FiberSpan))
    assert re.search(r"length +km +required +\w", text)
    assert re.search(r"loss +dB/km +0.2 +\w", text)
    assert ">>>" in text
    assert "model_" not in text
    assert "dB/km" in inspect.getdoc(b.FiberSpan)  # which a notebook's ? shows


def test_the_pages_are_current():
    found = {path.name: path.read_text("utf-8") for path in (ROOT / "docs/reference").iterdir()}
    assert found == pages(), "run `make docs`"
