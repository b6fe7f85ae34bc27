from math import comb

import numpy as np
import pytest
from support import coded

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.design.floors.stall_patterns import WordGraph, stall_families
from fiberflow.flowgraph import Flowgraph, FlowgraphError, FlowgraphWarning

BCH32 = b.BCH(n=32, k=21)


def counts_of(code):
    families = stall_families(WordGraph(code.structure()[0]), 2, np.random.default_rng(1))
    return {family.samples.shape[1]: family.number for family in families}


def test_the_patterns_are_as_many_as_the_closed_forms_say():
    assert counts_of(b.ProductCode(BCH32)) == {9: pytest.approx(comb(32, 3) ** 2)}
    smith = comb(16, 3) * sum(comb(16, j) * comb(16, 3 - j) for j in (1, 2, 3))
    assert counts_of(b.Staircase(BCH32)) == {9: pytest.approx(smith, rel=0.1)}
    bit = np.arange(16)[np.newaxis]
    band = counts_of(b.Zipper(BCH32, index_map=np.dstack([bit + 1, bit])))
    assert band[6] == pytest.approx(comb(16, 3), rel=0.1)  # any four rows within 16


@pytest.mark.parametrize(
    ("code", "probability"),
    [
        (b.ProductCode(b.BCH(n=64, k=57)), 4e-3),
        pytest.param(b.ProductCode(BCH32), 0.04, marks=pytest.mark.long),
        pytest.param(b.ProductCode(b.BCH(n=31, k=21)), 0.03, marks=pytest.mark.long),
        pytest.param(b.Staircase(b.BCH(n=128, k=120)), 1.5e-3, marks=pytest.mark.long),
    ],
    ids=str,
)
def test_the_estimate_is_within_a_factor_of_3_of_a_count(code, probability):
    graph = Flowgraph()
    graph.connect(b.ErrorPatterns(code, probability=probability, name="ber"))
    counted, floor = (
        graph.run(frame_errors=100)["ber"],
        design.error_floor(code, None, probability, effort=0.2),
    )
    assert 1 / 3 < floor.ber / counted.rate < 3
    assert 1 / 3 < floor.fer / counted.frame_error_rate < 3


@pytest.mark.long
def test_the_floor_of_g709_is_near_the_published_one():
    """Smith et al. 2012 give 4.0e-21."""
    assert 1 / 3 < design.error_floor(b.G709Staircase(), input_ber=4.8e-3).ber / 4e-21 < 3


@pytest.mark.long
def test_soft_decoding_is_near_the_floor_of_the_lightest_codewords():
    code = b.ProductCode(b.BCH(n=16, k=11))
    counted = coded(code, 3.5).run(frame_errors=100)["ber"]
    assert 1 / 3 < design.error_floor(code, eb_n0=3.5).ber / counted.rate < 3


def test_the_waterfall_warns_and_a_floor_without_a_method_is_refused():
    with pytest.warns(FlowgraphWarning, match="waterfall"):
        design.error_floor(b.ProductCode(b.BCH(n=128, k=113)), input_ber=0.022, effort=0.01)
    with pytest.raises(FlowgraphError, match="'ibdd' and 'anchor' have one"):
        design.error_floor(b.OFEC(), eb_n0=4)


def test_patterns_are_planted_where_a_code_sends_its_bits_in_another_order():
    floor = design.error_floor(b.OFEC(), input_ber=2e-3, effort=0.01)
    assert floor.reliable
    assert 0.5 < floor.fer / (counts_of(b.OFEC())[9] * 2e-3**9) < 10


def test_a_ber_in_place_of_an_eb_n0_warns():
    with pytest.warns(FlowgraphWarning, match="give it as input_ber"):
        design.error_floor(b.KP4(), 2e-4)
