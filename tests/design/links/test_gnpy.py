import json
from itertools import pairwise

import numpy as np
import pytest
from support import fiberflow, public

import fiberflow as ff
from fiberflow import design
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning

FIBER = {"length": 80, "length_units": "km", "loss_coef": 0.2, "con_in": 0.5, "con_out": 0.5}
AMPLIFIER = {"type_variety": "medium", "gain_flatmax": 26, "gain_min": 15, "p_max": 23}
EQUIPMENT = {
    "Edfa": [AMPLIFIER | {"type_def": "variable_gain", "nf_min": 6, "nf_max": 10}],
    "Fiber": [
        {"type_variety": "SSMF", "dispersion": 1.67e-5, "effective_area": 83e-12, "pmd_coef": 0}
    ],
    "Span": [{"power_mode": False}],
    "Roadm": [{"target_pch_out_db": -20, "add_drop_osnr": 38}],
    "SI": [
        {"f_min": 191.35e12, "f_max": 195.1e12, "spacing": 50e9, "baud_rate": 32e9, "tx_osnr": 40}
    ],
}


def span(uid="span", **params):
    return {"uid": uid, "type": "Fiber", "type_variety": "SSMF", "params": FIBER | params}


def amplifier(uid="amp", **settings):
    operational = {"gain_target": 17, "tilt_target": 0} | settings
    return {"uid": uid, "type": "Edfa", "type_variety": "medium", "operational": operational}


@pytest.fixture
def files(tmp_path):
    def write(*inner, **equipment):
        ends = [{"uid": uid, "type": "Transceiver"} for uid in "AB"]
        uids = ["A", *(one["uid"] for one in inner), "B"]
        wires = [{"from_node": a, "to_node": z} for a, z in pairwise(uids)]
        contents = {"elements": [*ends[::-1], *inner], "connections": wires}, EQUIPMENT | equipment
        paths = tmp_path / "network.json", tmp_path / "equipment.json"
        for path, content in zip(paths, contents, strict=True):
            path.write_text(json.dumps(content, indent=1))
        return paths

    return write


@pytest.mark.parametrize("name", ["edfa", "five_spans", "raman"])
def test_the_command_meets_gnpy_on_its_files(name):
    network, equipment, table = (
        public(f"gnpy/{file}")
        for file in (f"{name}_after_design.json", "eqpt_config.json", f"{name}_expected.csv")
    )
    outcome = fiberflow("design", "link", "--gnpy", network, "--equipment", equipment, "--json")
    found = np.array([[*one.values()] for one in json.loads(outcome.stdout)["channels"]])
    expected = np.loadtxt(table, delimiter=",", skiprows=1)[:, [1, 3, 5, 6, 7]] * [1e12, 1, 1, 1, 1]
    if name == "raman":
        assert found[:, :3] == pytest.approx(expected[:, :3], abs=0.05)
        link = design.gnpy_link(network, equipment, model="isrs-gn")
        # GNPy has integrated these five numerically, and interpolated the rest.
        assert link.snr_nli_db[[0, 17, 36, 55, 74]] == pytest.approx(
            expected[[0, 17, 36, 55, 74], 3], abs=0.15
        )
    else:
        assert found == pytest.approx(expected, abs=1e-3)


def test_a_topology_before_the_design_warns():
    with pytest.warns(FlowgraphWarning, match="--save-network"):
        design.gnpy_link(
            *(public(f"gnpy/{n}.json") for n in ("edfa_example_network", "eqpt_config"))
        )


def test_an_amplifier_has_gnpy_s_noise_figure(files):
    """8.0306 dB at a gain of 17 dB, and F G photons."""
    link = design.gnpy_link(*files(span(), amplifier()))
    noise = 10**0.80306 * 6.62607015e-34 * link.frequency * 32e9 / 10**-4.7 + 32 / 12.5 / 1e4
    assert link.osnr_db == pytest.approx(-10 * np.log10(noise), abs=0.005)


@pytest.mark.long
def test_a_saved_graph_simulates_the_path(files, tmp_path):
    roadm = {"uid": "roadm A", "type": "Roadm"}
    inner = [roadm, amplifier("boost", gain_target=20), span(), amplifier(tilt_target=-1)]
    network, equipment = files(*inner, span("2"), amplifier("last"))
    options = "--gnpy", network, "--equipment", equipment, "--raman", "--json"
    saving = "--save", tmp_path / "path.yaml", "--channels", "2,75", "--figure", tmp_path / "a.png"
    channels = json.loads(fiberflow("design", "link", *options, *saving).stdout)["channels"]
    results = ff.load(tmp_path / "path.yaml").run(bits=1e5, seed=1)
    for number in 2, 75:
        # 16-QAM interferes less than the Gaussian symbols of the model.
        assert -0.1 < results[f"snr{number}"].snr_db - channels[number - 1]["gsnr_db"] < 0.5
    assert (tmp_path / "a.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("inner", "words"),
    [
        ([span(), amplifier(gain_target=None)], "amp: gain_target: .*--save-network"),
        ([span(), {"uid": "amp", "type": "Edfa"}], "amp: type_variety: .*--save-network"),
        ([{"uid": "both", "type": "Multiband_amplifier"}], "'Multiband_amplifier' is not modelled"),
        ([span(pdl=3)], "span: pdl: is not modelled"),
        ([span(length="80")], "span: length: should be a number"),
        ([span(dispersion=16.7)], "span: dispersion: should be from"),
        ([span() | {"type_variety": "SMF"}], "SMF.*SSMF"),
        ([span(), span()], "uid of two"),
        ([span(lumped_losses=[{"position": 90, "loss": 1}])], "span: lumped_losses"),
        (
            [{"uid": "r", "type": "Roadm", "params": {"per_degree_impairments": [{}]}}],
            "per_degree_imp",
        ),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(files, inner, words):
    with pytest.raises(FlowgraphError, match=f"network.json.*{words}"):
        design.gnpy_link(*files(*inner))


def test_an_aging_margin_that_gnpy_would_add_warns(files):
    with pytest.warns(FlowgraphWarning, match="EOL of 2 dB"):
        design.gnpy_link(*files(span(), amplifier(), Span=[{"power_mode": False, "EOL": 2}]))


def test_slips_with_the_files_are_named(files):
    network, equipment = files(span(), amplifier())
    with pytest.raises(FlowgraphError, match="swapped"):
        design.gnpy_link(equipment, network)
    with pytest.raises(FlowgraphError, match="no path from B"):
        design.gnpy_link(network, equipment, source="B")
    network.write_text(network.read_text().replace('"uid": "A",', '"uid": "A"'))
    with pytest.raises(FlowgraphError, match=r"network.json:\d+: is not JSON"):
        design.gnpy_link(network, equipment)
