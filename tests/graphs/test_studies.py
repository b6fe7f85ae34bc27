import math

import pytest

from fiberflow.graphs.studies import Study


@pytest.mark.parametrize(
    ("measured", "verdict"),
    [
        (1.2, "agrees"),
        (0.8, "agrees"),
        (1.3, "differs"),
        (0.7, "differs"),
        (None, "differs"),
        (math.nan, "differs"),
    ],
)
def test_the_verdict_is_computed(tmp_path, measured, verdict):
    study = Study("paper", "Title", tmp_path, quick=True)
    study.claim("A gain", published=1, measured=measured, tolerance=0.25, unit="dB")
    assert study.claims[0].to_dict()["verdict"] == study.claims[0].cells()[-1] == verdict
