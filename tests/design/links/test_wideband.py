import numpy as np
import pytest
from support import public

import fiberflow as ff
from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning

FIVE = [0, 62, 125, 188, 250]
GLASS = {"loss": 0.2, "dispersion": 17, "slope": 0.067, "gamma": 1.2}
COMB = {"symbol_rate": 40.004e9, "channels": 251, "spacing": 40.005e9}
SPAN = [b.FiberSpan(80, fiber="SSMF", raman=True), b.EDFA(equalize=True)]
C_AND_L = [
    design.Band("64 GBd", channels=32, spacing="150 GHz", center=center)
    for center in ("193.7 THz", "188.4 THz")
]


def semrau(spans, power=0, slope=0.028, accumulation="coherent", points=None):
    band = design.Band(**COMB, power=power, constellation=points)
    span = b.FiberSpan(100, **GLASS, raman_slope=slope), b.EDFA(equalize=True)
    return design.WidebandLink(band, b.Repeat(spans, blocks=span), accumulation=accumulation)


def test_the_closed_form_meets_that_of_its_authors():
    table = np.loadtxt(public("isrs/semrau_eta_dB.csv"), delimiter=",", skiprows=1)
    cases = (1, 0, 0), (1,), (1, 2), (6, 0, 0), (6,), (6, 0, 0.028, "incoherent")
    for case, expected in zip(cases, table.T[2:], strict=True):
        assert 10 * np.log10(semrau(*case).eta) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("spans", "order", "expected"),
    [
        (1, None, [29.471, 30.843, 30.339, 29.612, 27.189]),
        (1, 4, [25.734, 25.850, 25.058, 24.062, 21.962]),
        (6, 4, [35.784, 36.575, 36.121, 35.521, 33.396]),
        (6, 64, [36.575, 37.586, 37.096, 36.422, 34.175]),
    ],
)
def test_the_format_s_correction_in_the_calculator_and_in_the_channel(spans, order, expected):
    points = order and b.QAM(order)
    link = semrau(spans, points=points)
    assert 10 * np.log10(link.eta[FIVE]) == pytest.approx(expected, abs=0.01)
    given = GLASS | COMB | {"raman_slope": 0.028, "accumulation": "coherent", "power": 0}
    for index, eta in zip(FIVE, expected, strict=True):
        one = design.GNLink(
            **given, spans=spans, length=100, channel=index + 1, constellation=points
        )
        assert 10 * np.log10(one.eta) == pytest.approx(eta, abs=0.01)
        # Only in the calculator does the amplifiers' noise take part in the scattering.
        assert one.snr() == pytest.approx(link.gsnr_db[index], abs=0.01 * spans)


def test_a_channel_with_raman_scattering_finds_its_best_power():
    link = design.GNLink(
        **GLASS, **COMB, raman=True, spans=6, length=100, channel=251, silence="model"
    )
    powers = np.arange(-4, 3, 0.05)
    assert link.best_power == pytest.approx(powers[link.snr(powers).argmax()], abs=0.05)


@pytest.mark.parametrize(
    "fiber",
    [
        {"backward_pumps": {1450: 26}},
        {"forward_pumps": {1450: 25}},
        {"lumped_losses": {10: 2}},
        {"length": 20, "silence": "model"},
    ],
)
def test_any_power_profile_is_near_the_generalized_gn_integral(fiber):
    """One interferer at 100 GHz, whose part is what the channel has less when it is alone."""
    span = b.FiberSpan(**{"length": 80, "fiber": "SSMF", "gamma": 1.3} | fiber)
    both, alone = (
        design.WidebandLink(design.Band(32e9, channels=n, spacing=1e11, power=-20), span)
        for n in (2, 1)
    )
    z, dbm = both.profile()
    if len(z) < 10:
        fine = np.linspace(0, z[-1], 2001)
        z, dbm = fine, np.interp(fine, z, dbm[:, 1])[:, None]
    fine = np.linspace(0, z[-1], 2001)
    power = 10 ** (np.interp(fine, z, dbm[:, -1]) / 10 + 2)
    theta = np.append(0, np.geomspace(1e-4, 3, 600))
    kernel = abs(np.trapezoid(power * np.exp(1j * np.outer(theta, fine)), fine)) ** 2
    one, two = np.meshgrid(*[np.linspace(-16e9, 16e9, 1001)] * 2)
    phases = abs(4 * np.pi**2 * 21.3e-24 * one * (two + 1e11))
    eta = 32 / 27 * 1.3**2 * np.mean(np.interp(phases, theta, kernel) * (abs(one + two) <= 16e9))
    assert 10 * np.log10((both.eta[0] - alone.eta[0]) / eta) == pytest.approx(0, abs=0.4)


@pytest.mark.parametrize("goal", ["throughput", "worst"])
def test_the_best_launch_beats_a_grid_of_others(goal):
    def score(link):
        return link.throughput() / 1e12 if goal == "throughput" else link.gsnr_db.min()

    def launched(power, tilt):
        middle = np.mean([band.center for band in C_AND_L])
        shifts = [power + tilt * (band.center - middle) / 1e12 for band in C_AND_L]
        bands = [
            design.Band(**band.given(), power=f"{shift} dBm", tilt=f"{tilt} dB/THz")
            for band, shift in zip(C_AND_L, shifts, strict=True)
        ]
        return design.WidebandLink(bands, b.Repeat(5, blocks=SPAN))

    best = launched(-4, 0).optimized(goal)
    grid = [
        score(launched(p, t)) for p in np.arange(0, 4, 0.25) for t in np.arange(-0.2, 0.7, 0.05)
    ]
    assert max(grid) - 1e-3 <= score(best) < max(grid) + 0.1
    assert launched(best.launch_power, best.launch_tilt).gsnr_db == pytest.approx(best.gsnr_db)


def test_the_throughput_with_a_constellation_and_a_code():
    link = design.WidebandLink(C_AND_L, b.Repeat(28, blocks=SPAN))
    assert link.rates() == pytest.approx(128e9 * np.log2(1 + 10 ** (link.gsnr_db / 10)))
    qam = b.QAM(16)
    bands = [design.Band(**band.given(), constellation=qam) for band in C_AND_L]
    snr = design.WidebandLink(bands, b.Repeat(28, blocks=SPAN)).gsnr_db
    gmi = design.generalized_mutual_information(qam, snr[::9])
    assert link.rates(qam)[::9] == pytest.approx(128e9 * gmi, rel=1e-3)
    code = b.OFEC()
    margin = np.median(snr) - 12.7
    passing = design.awgn_ber(qam, snr - margin) <= 2e-2
    assert 0 < passing.sum() < 64
    assert link.throughput(qam, code, margin=margin) == pytest.approx(
        passing.sum() * 512e9 * 111 / 128
    )
    with pytest.raises(FlowgraphError, match="required_snr"):
        link.throughput(qam, b.WiFiLDPC(rate="1/2", n=648))


@pytest.mark.parametrize(
    ("band", "blocks", "words"),
    [
        ({}, [b.FiberSpan(20)], "spans that lose 10 dB"),
        ({}, [b.FiberSpan(80, dispersion=0.5)], "strong dispersion"),
        ({"center": "1310 nm"}, [b.FiberSpan(80, zero_dispersion=1310)], "strong dispersion"),
        ({"channels": 200, "power": -8}, [b.FiberSpan(80, raman=True)], "over 15 THz"),
        ({"channels": 100, "power": 8}, [b.FiberSpan(80, raman=True)], "tilt of about 11 dB"),
        ({}, [b.FiberSpan(80), b.FiberSpan(13, fiber="DCF")], "inline dispersion"),
        ({"power": 18}, [b.FiberSpan(80)], "weak NLI"),
        ({"center": "1310 nm"}, [b.FiberSpan(80, fiber="SSMF")], "S, C and L"),
        ({"center": "1310 nm"}, [b.FiberSpan(80)], "S, C and L"),
        ({"channels": 100}, [b.FiberSpan(80)], "leaves out Raman"),
        ({}, [b.FiberSpan(80)] * 3, "receiver's own noise"),
        ({}, [b.FiberSpan(80), b.EDFA(max_power="0.1 mW")], "too little noise"),
        ({}, [b.FiberSpan(80), b.GainEqualizer(power=0)], "has no gain"),
        ({"symbol_rate": 64}, [b.FiberSpan(80, silence="model")], "64 GBd"),
    ],
)
def test_a_closed_form_outside_its_range_warns(band, blocks, words):
    band = design.Band(**{"symbol_rate": 64e9, "channels": 9, "spacing": 1e11} | band)
    with pytest.warns(FlowgraphWarning) as caught:
        design.WidebandLink(band, blocks)
    assert any(words in str(one.message) for one in caught)


def test_a_power_given_to_the_call_is_judged_too():
    link = design.GNLink(**COMB, raman=True, length=100, power=-3)
    with pytest.warns(FlowgraphWarning, match="tilt of about"):
        link.snr([5, 6])


@pytest.mark.parametrize(
    ("bands", "blocks", "words"),
    [
        ([C_AND_L[0]] * 2, SPAN, "bands 1 and 2 overlap"),
        (C_AND_L, [b.EDFA()], "edfa: gain: must be given"),
        (C_AND_L, [b.OpticalFilter(5e10)], "follow only FiberSpan"),
        (C_AND_L, b.Repeat(20, blocks=SPAN[:1]), "does an EDFA follow"),
        ([], SPAN, "bands"),
    ],
)
def test_a_wrong_link_is_refused(bands, blocks, words):
    with pytest.raises(FlowgraphError, match=words):
        design.WidebandLink(bands, blocks)


@pytest.mark.long
def test_the_graph_of_a_link_is_the_same_link(tmp_path):
    odd = design.Band("32 GBd", center="191 THz", power=-2, constellation=b.QAM(16))
    bands = [design.Band(**one.given(), tilt=0.3, constellation=b.QAM(16)) for one in C_AND_L]
    span = b.FiberSpan(90, slope=0.06, raman=True), b.EDFA(tilt=0.2), b.GainEqualizer(loss=1)
    link = design.WidebandLink([*bands, odd], [b.Repeat(2, blocks=span), b.EDFA()])
    link.graph([60, 61]).save(tmp_path / "link.yaml")
    graph = ff.load(tmp_path / "link.yaml")
    assert design.WidebandLink.from_graph(graph).gsnr_db == pytest.approx(link.gsnr_db, abs=1e-3)
    results = link.graph([1, 33, 65]).run(bits=1e5, seed=1)
    simulated = [results[f"snr{n}"].snr_db for n in (1, 33, 65)]
    assert simulated == pytest.approx(link.gsnr_db[[0, 32, 64]], abs=0.3)
    assert results["channels"].worst_gsnr_db == pytest.approx(link.gsnr_db.min(), abs=0.01)


def test_the_table_and_the_figure_hold_the_arrays():
    link = design.WidebandLink(C_AND_L, SPAN)
    assert link.to_dataframe().loc[64, "gsnr_db"] == link.gsnr_db[-1]
    assert f"{link.gsnr_db[-1]:.2f}" in str(link).splitlines()[64]
    assert link.figure().axes[0].lines[2].get_ydata() == pytest.approx(link.gsnr_db)
