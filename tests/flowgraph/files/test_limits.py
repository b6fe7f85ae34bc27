import io
import json
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

from fiberflow.flowgraph import FlowgraphError, load
from fiberflow.flowgraph.files import limits

LEAVES = st.integers(-9, 9) | st.sampled_from(["a, b", "[,,,]", "- - -", "#,", "x"])


def items_in(tree):
    items = list(limits.items_of(tree))
    return len(items) + sum(map(items_in, items))


def counts(text, values):
    with patch.object(limits, "MOST_VALUES", values):
        fits = not limits.too_many_values(text)
    with patch.object(limits, "MOST_VALUES", values - 1):
        return fits and limits.too_many_values(text)


def containers(inner):
    return st.lists(inner) | st.dictionaries(st.sampled_from("abc"), inner)


@given(containers(st.recursive(LEAVES, containers)), st.sampled_from([",", ", ", ",\n  "]))
def test_the_count_before_parsing_is_that_of_the_tree(tree, comma):
    text = f"# [a, b], - c\ntitle: one, two]\nx: {json.dumps(tree, separators=(comma, ': '))}\n"
    assert counts(text, items_in(tree))


@given(st.recursive(st.lists(st.integers(-9, 9)), st.lists))
def test_lists_of_dashes_are_counted_too(tree):
    YAML().dump(tree, text := io.StringIO())
    assert counts(text.getvalue(), items_in(tree))


def test_too_many_values_are_refused_unparsed(write):
    path = write(f"format: 1\nvariables:\n  a: [{'0,' * 5_000_000}0]\n")
    with (
        patch("fiberflow.flowgraph.files.document._yaml", side_effect=SystemExit),
        pytest.raises(FlowgraphError, match="graph.yaml: holds more than 5000000 values"),
    ):
        load(path)
