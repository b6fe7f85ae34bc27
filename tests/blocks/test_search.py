import pytest

from fiberflow import blocks as b
from fiberflow.blocks.search import search
from fiberflow.flowgraph.core.registry import installed_types


def found(query):
    return [kind.__name__ for kind in search(query)]


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("FEC", "Decoder"),
        ("forward error correction", "Encoder"),
        ("SSFM", "FiberSpan"),
        ("split step", "FiberSpan"),
        ("fibre", "FiberSpan"),
        ("DBP", "BackPropagator"),
        ("backpropagation", "BackPropagator"),
        ("CDC", "DispersionCompensator"),
        ("CPR", "PhaseRecovery"),
        ("LMS", "AdaptiveEqualizer"),
        ("adaptive equalisers", "AdaptiveEqualizer"),
        ("polarisation rotation", "PolarizationRotator"),
        ("analogue to digital", "ADC"),
        ("RRC", "PulseShaper"),
        ("MZM", "IQModulator"),
        ("ASE", "EDFA"),
        ("CCDM", "DistributionMatcher"),
        ("PAS", "DistributionMatcher"),
        ("dual-polarization", "Modulator"),
        ("Monte Carlo", "ErrorCounter"),
        ("demap", "SoftDemapper"),
    ],
)
def test_the_fields_words_find_their_type_among_the_first(query, name):
    assert name in found(query)[:4]


def test_an_abbreviation_is_not_found_inside_other_words():
    assert "effect" in b.FiberSpan.__doc__
    assert "FiberSpan" not in found("FEC")
    assert "PhaseRecovery" not in found("ASE")
    assert not found("zebra")


def test_a_name_finds_its_own_type_first():
    assert not [name for name in installed_types() if found(name.lower())[0] != name]
    assert len(found("")) == len(installed_types())
