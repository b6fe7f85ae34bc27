"""Wideband links against GNPy and against the split-step solver."""

import json
import logging
import tempfile
import warnings
from collections.abc import Iterator
from copy import copy
from itertools import pairwise
from pathlib import Path

import gnpy
import numpy as np
from gnpy.core.elements import Edfa, Fiber
from gnpy.core.info import create_input_spectral_information
from gnpy.core.parameters import SimParams
from gnpy.tools.json_io import load_equipment, load_network, save_network
from gnpy.tools.worker_utils import designed_network, transmission_simulation
from timing import best_times, cost_row, require, row

import fiberflow as ff
from fiberflow import blocks as b
from fiberflow import design

EXAMPLES = Path(gnpy.__file__).parent / "example-data"
EQUIPMENT = EXAMPLES / "eqpt_config.json"
AMPLIFIERS = """std_medium_gain std_low_gain std_high_gain std_fixed_gain high_power medium+low_gain
    high_detail_model_example Juniper_BoosterHG openroadm_ila_standard openroadm_mw_mw_preamp
    hybrid_4pumps_lowgain""".split()  # noqa: SIM905

logging.getLogger("gnpy").setLevel(logging.ERROR)


def _scattering(on: bool, **solver: object) -> None:
    nli = {"method": "gn_model_analytic"}
    SimParams.set_params({"raman_params": {"flag": on, **solver}, "nli_params": nli})


def _random_network(rng: np.random.Generator) -> dict:
    inner: list[dict] = []
    if roadms := rng.random() < 0.5:
        inner.append({"uid": "add", "type": "Roadm"})
    for n in range(rng.integers(1, 9)):
        params = {"length": rng.uniform(50, 120), "length_units": "km"}
        params |= {"loss_coef": rng.uniform(0.17, 0.24), "att_in": rng.choice([0, 0, 1.0])}
        params |= {"con_in": rng.uniform(0, 1), "con_out": rng.uniform(0, 1)}
        if rng.random() < 0.3:
            params["dispersion_slope"] = 60
        if rng.random() < 0.3:
            params["lumped_losses"] = [{"position": rng.uniform(5, 45), "loss": rng.uniform(0, 2)}]
        if rng.random() < 0.2:
            params["loss_coef"] = {
                "value": [0.21, 0.19, 0.2],
                "frequency": [191e12, 193e12, 197e12],
            }
        kind = rng.choice(["SSMF", "NZDF", "LOF"])
        inner.append({"uid": f"span {n}", "type": "Fiber", "type_variety": kind, "params": params})
        if rng.random() < 0.2:
            inner.append({"uid": f"splice {n}", "type": "Fused", "params": {"loss": 0.5}})
        settings = {
            "tilt_target": rng.choice([0, 0, -1.0, 0.5]),
            "out_voa": rng.choice([0, 0, 1.0]),
        }
        amplifier = {"type_variety": rng.choice(AMPLIFIERS), "operational": settings}
        inner.append({"uid": f"amp {n}", "type": "Edfa", **amplifier})
        if roadms and rng.random() < 0.2:
            inner.append({"uid": f"express {n}", "type": "Roadm"})
    inner += [{"uid": "drop", "type": "Roadm"}] * (roadms and inner[-1]["type"] != "Roadm")
    elements = [{"uid": "A", "type": "Transceiver"}, *inner, {"uid": "B", "type": "Transceiver"}]
    wires = [{"from_node": a["uid"], "to_node": z["uid"]} for a, z in pairwise(elements)]
    return {"elements": elements, "connections": wires}


def _gap(file: Path, equipment_file: Path, ends: tuple[str, str], raman: bool) -> float:
    """GNPy designs the network, saves it and propagates; we read what it has saved."""
    _scattering(raman, order=3, solver_spatial_resolution=200)
    equipment = load_equipment(equipment_file, _extra_configs())
    network, request, reference = designed_network(equipment, load_network(file, equipment), *ends)
    given = {one["uid"]: one.get("params", {}) for one in json.loads(file.read_text())["elements"]}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        save_network(network, saved := Path(folder, "designed.json"))
        content = json.loads(saved.read_text())
        for element in content["elements"]:
            for key in {"dispersion_slope", "lumped_losses"} & given.get(element["uid"], {}).keys():
                element["params"][key] = given[element["uid"]][key]  # which GNPy does not save
        saved.write_text(json.dumps(content))
        link = design.gnpy_link(
            saved, equipment_file, raman=raman, source=ends[0], destination=ends[1]
        )
    path, *_ = transmission_simulation(equipment, network, request, reference)
    return float(abs(link.gsnr_db - path[-1].snr).max())


def _extra_configs() -> dict:
    names = "std_medium_gain_advanced_config.json", "Juniper-BoosterHG.json"
    return {name: json.loads((EXAMPLES / name).read_text()) for name in names}


def cross_check() -> Iterator[str]:
    rng = np.random.default_rng(1)
    meshes = [
        ("meshTopologyExampleV2", "eqpt_config", ("trx Lannion_CAS", "trx Vannes_KBE")),
        (
            "Sweden_OpenROADMv5_example_network",
            "eqpt_config_openroadm_ver5",
            ("trx_Stockholm", "trx_Malmö"),
        ),
    ]
    for raman, most in (False, 0.05), (True, 0.1):
        gaps = [
            _gap(EXAMPLES / f"{a}.json", EXAMPLES / f"{e}.json", ends, raman)
            for a, e, ends in meshes
        ]
        with tempfile.TemporaryDirectory() as folder:
            for _ in range(40):
                (file := Path(folder, "random.json")).write_text(json.dumps(_random_network(rng)))
                gaps.append(_gap(file, EQUIPMENT, ("A", "B"), raman))
        work = f"GSNR of 40 random links and 2 meshes, {'with' if raman else 'without'} scattering"
        verdict = f"at most {most} dB" + ", missed" * (max(gaps) > most)
        yield f"| {work} | worst gap {max(gaps):.4f} dB | GNPy | | {verdict} |"


def five_spans() -> Iterator[str]:
    """Each of GNPy's settings stays within 0.1 dB of its finest."""
    equipment = load_equipment(EQUIPMENT, _extra_configs())
    fixed = vars(equipment["Edfa"]["std_fixed_gain"]) | {"gain_min": 10, "p_max": 30}
    kinds = [(80, 16.7, 83), (100, 16.7, 83), (90, 5, 72), (110, 22, 125), (85, 16.7, 83)]
    theirs, ours = [], []
    for length, dispersion, area in kinds:
        glass = {"length": length, "length_units": "km", "loss_coef": 0.2, "pmd_coef": 0}
        glass |= {"dispersion": dispersion * 1e-6, "effective_area": area * 1e-12}
        theirs.append(span := Fiber(uid="span", params=glass | {"con_in": 0, "con_out": 0}))
        span.ref_pch_in_dbm = 0
        settings = {"gain_target": 0.2 * length, "out_voa": 0, "tilt_target": 0}
        theirs.append(Edfa(uid="edfa", params=fixed, operational=settings))
        ours.append(b.FiberSpan(length, dispersion=dispersion, effective_area=area, raman=True))
        ours.append(b.EDFA(gain=0.2 * length, noise_figure=5.5))
    band = design.Band(32e9, channels=76, spacing=50e9, center=193.225e12)

    def by_gnpy() -> np.ndarray:
        signal = create_input_spectral_information(191.35e12, 195.1e12, 0.15, 32e9, 50e9, 100, 1e-3)
        for element in theirs:
            signal = copy(element)(signal)
        return signal.gsnr_db

    def by_us() -> np.ndarray:
        return design.WidebandLink(band, ours, model="gnpy").gsnr_db

    _scattering(True, order=3, solver_spatial_resolution=50)
    finest = by_gnpy()
    require(abs(by_us() - finest).max() < 0.1, "GSNR")
    settings = {
        "GNPy, as in its example": {"solver_spatial_resolution": 50},
        "GNPy, by default": {},
        "GNPy, first order in one step": {"order": 1, "solver_spatial_resolution": 200e3},
    }
    for name, solver in settings.items():
        _scattering(True, **solver)
        require(abs(by_gnpy() - finest).max() < 0.1, name)
        times = best_times(by_us, by_gnpy)
        work = "GSNR of 76 channels over five spans, with Raman scattering"
        yield row(work, 1 / times[0], name, 1 / times[1], "links/s", 20)


def growth() -> Iterator[str]:
    def link(channels: int, spans: int):
        band = design.Band(32e9, channels=channels, spacing=40e9, power=-3, constellation=b.QAM(16))
        lengths = np.linspace(70, 100, spans)
        pairs = [
            (b.FiberSpan(one, fiber="SSMF", raman=True), b.EDFA(equalize=True)) for one in lengths
        ]
        return lambda: design.WidebandLink(band, [block for pair in pairs for block in pair])

    small, large = best_times(link(76, 5), link(250, 100))
    work = f"250 channels over 100 spans in {large * 1e3:.0f} ms, for each channel² and span"
    yield cost_row(work, large / 250**2 / 100 * 1e9, "76 over 5", small / 76**2 / 5 * 1e9, "ns", 1)


def _nine_channels(
    points: b.SignalSet, frame: int, link: ff.flowgraph.Block | None
) -> ff.Flowgraph:
    graph = ff.Flowgraph()
    graph.connect(
        b.RandomBits(),
        b.Modulator(points, polarizations=2, name="modulator"),
        b.PulseShaper("32 GBd", power=0, roll_off=0.02, frame=frame),
        b.WDMComb(9, spacing="50 GHz", name="comb"),
        *([link] if link else []),
        b.ChannelSelector(),
        b.DispersionCompensator(),
        b.MatchedFilter(name="matched"),
        b.SNRMeter(name="snr"),
    )
    graph.connect_references()
    return graph


def raman_in_the_solver() -> Iterator[str]:
    field = _nine_channels(b.QAM(16), 1024, None).record("comb", length=2**14)["comb"]
    spans = [b.FiberSpan(80, raman=on, step=0.1, silence="aliasing") for on in (True, False)]
    bare = best_times(*(lambda span=span: span(field, sample_rate=1024e9) for span in spans))
    graphs = [
        _nine_channels(b.QAM(16), 1024, b.FiberSpan(80, accuracy=-30, **fiber))
        for fiber in ({"raman_slope": "3 /W/km/THz"}, {})
    ]
    told = best_times(*(lambda g=g: g.record("matched", length=1024) for g in graphs))
    for name, (on, off) in ("in a graph", told), ("on an array, in equal steps", bare):
        work = f"FiberSpan with Raman scattering, {name}"
        yield cost_row(work, on * 1e3, "without", off * 1e3, "ms", 1.15)


def formats() -> Iterator[str]:
    """The nonlinear SNR of the middle channel, without amplifier noise, on 16,384 symbols."""
    rng = np.random.default_rng(1)
    gaussian = b.Constellation(points=rng.normal(size=4096) + 1j * rng.normal(size=4096))
    link = b.Repeat(10, blocks=[b.FiberSpan(100, raman=True, accuracy=-45), b.EDFA(n_sp=0)])
    for name, points in ("QPSK", b.QAM(4)), ("64-QAM", b.QAM(64)), ("Gaussian symbols", gaussian):
        arrays = _nine_channels(points, 4096, link).record("matched", "modulator", length=8192)
        solved = b.SNRMeter()(arrays["matched"], arrays["modulator"]).snr_db
        found = [
            design.WidebandLink(band, link, accumulation="coherent").snr_nli_db[4]
            for told in (points, None)
            for band in [design.Band(32e9, channels=9, spacing=50e9, constellation=told)]
        ]
        gaps = f"corrected {found[0] - solved:+.2f} dB, uncorrected {found[1] - solved:+.2f} dB"
        work = f"Nonlinear SNR of 9 channels over 10 spans, {name}"
        yield f"| {work} | {solved:.2f} dB | {gaps} | | |"
