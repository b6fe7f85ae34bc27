import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.constants import c, h, k
from scipy.integrate import quad
from support import public

import fiberflow as ff
from fiberflow import blocks as b
from fiberflow import design
from fiberflow.blocks.channels.fiber.raman import SILICA_CURVE, Way, coupling, solve_powers
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning

DB = 10 / np.log(10)
FIVE = [0, 62, 125, 188, 250]
FLAT = {"loss_spectrum": {1550: 0.2}}


def semrau(power=0):
    return design.Band(40.004e9, channels=251, spacing=40.005e9, power=power)


def gains(power, **fiber):
    return design.WidebandLink(semrau(power), b.FiberSpan(100, **fiber)).power_dbm - power + 20


def test_a_triangular_gain_tilts_the_band_as_the_equation_does():
    """By scipy's solver, with the photon ratio."""
    expected = [2.8581, 1.2334, -0.4314, -2.1219, -3.8200]
    assert gains(0, raman_slope=0.028)[FIVE] == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize("power", [0, 2])
def test_without_the_photon_ratio_the_solver_meets_the_closed_form(power):
    offsets = (np.arange(251) - 125) * 40.005e9
    alpha, powers = np.full(251, 0.2 / DB), np.full(251, 1e-3 * 10 ** (power / 10))
    line = np.array([0, 15e12])
    matrix = coupling(193.4e12 + offsets, (line, line * 0.028e-12), None)
    logs = solve_powers(Way.of(100, 10, ()), powers, alpha, matrix)
    tilt = np.exp(-powers.sum() * 0.028e-12 * 0.99 / alpha * offsets)
    assert DB * (logs[-1] - logs[0]) + 20 == pytest.approx(
        DB * np.log(tilt / tilt.mean()), abs=0.002
    )


@pytest.mark.parametrize(("power", "column"), [(0, 3), (2, 5)])
def test_the_measured_curve_gives_the_reference_tilts(power, column):
    curve = np.loadtxt(public("isrs/raman_gain_ssmf.csv"), delimiter=",", skiprows=1)
    tilts = np.loadtxt(public("isrs/tilt_100km_dB.csv"), delimiter=",", skiprows=1)
    assert np.transpose(SILICA_CURVE) == pytest.approx(curve[:, ::2] * [1e12, 1e15], rel=1e-4)
    found = gains(power, raman_spectrum=curve[:, :2] * [1e12, 1], silence="model")
    assert found == pytest.approx(tilts[:, column], abs=0.003)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(-5, 8), st.floats(-1, 1), st.integers(2, 60), st.floats(0, 400))
def test_scattering_conserves_photons(power, tilt, channels, pump):
    band = design.Band(
        1e11, channels=channels, spacing=2e11, power=f"{power} dBm", tilt=f"{tilt} dB/THz"
    )
    frequency = np.append(193.4e12 + (np.arange(channels) - channels / 2) * 2e11, 206e12)
    link = design.WidebandLink(band, b.FiberSpan(80, raman=True, silence="model"))
    before, after = (
        10 ** (dbm / 10) @ (1 / link.frequency) for dbm in (link.launch_dbm, link.power_dbm)
    )
    assert DB * np.log(after / before) == pytest.approx(-16, abs=0.002)

    # Without loss, what goes forward less what goes backward is the same everywhere.
    matrix = coupling(frequency, SILICA_CURVE, np.full(channels + 1, 80.0))
    matrix *= np.maximum(frequency[:, None] / frequency, 1)
    powers = np.append(10 ** (link.launch_dbm / 10), pump + 1) / 1e3
    logs = solve_powers(Way.of(20, 0.25, ()), powers, 0 * powers, matrix, backward=1)
    flux = np.exp(logs) / frequency
    net = flux[:, :-1].sum(axis=1) - flux[:, -1]
    assert np.ptp(net) < 1e-3 * flux.sum(axis=1).max()


@pytest.mark.parametrize("way", ["forward_pumps", "backward_pumps"])
def test_an_undepleted_pump_gives_the_gain_and_the_noise_of_the_closed_forms(way):
    signal, pump, alpha, gain = c / 1550e-9, c / 1450e-9, 0.2 / DB, 0.4 * 0.3
    curve = {"raman_spectrum": {1e12: 0.4, 20e12: 0.4}, way: {"1450 nm": "0.3 W"}}
    span = b.FiberSpan(100, **FLAT, **curve, temperature=290)
    link = design.WidebandLink(design.Band(32e9, power=-50), span)

    def pumping(z):
        return gain * np.exp(-alpha * (z if way == "forward_pumps" else 100 - z))

    assert link.power_dbm + 70 == pytest.approx(DB * gain * 0.99 / alpha, abs=0.005)
    gathered = quad(lambda z: pumping(z) * np.exp(alpha * z - quad(pumping, 0, z)[0]), 0, 100)[0]
    noise = 2 * h * signal * 32e9 * gathered / -np.expm1(-h * (pump - signal) / (k * 290))
    assert link.osnr_db == pytest.approx(DB * np.log(1e-8 / noise), abs=0.01)


@pytest.mark.long
def test_strong_pumps_that_the_signal_depletes_are_solved():
    band = design.Band(64e9, channels=100, spacing=75e9, power=5)
    pumps = {"backward_pumps": {1425: 29.5, 1455: 29.5, 1490: 27.8}, "forward_pumps": {1440: 27}}
    with pytest.warns(FlowgraphWarning, match="double Rayleigh"):
        link = design.WidebandLink(band, b.FiberSpan(150, fiber="SSMF", **pumps))
    assert (10 ** (link.profile()[1] / 10)).sum(axis=1).max() < 2400


def tones(count=16, size=4096):
    bins = (np.arange(count) - count // 2) * size // 32
    spectrum = np.zeros(size, complex)
    spectrum[-bins] = np.sqrt(0.02) * np.exp(2j * np.pi * np.random.default_rng(1).random(count))
    return np.fft.ifft(spectrum, norm="forward"), -bins


def test_a_bare_field_is_tilted_by_its_measured_spectrum():
    field, bins = tones()
    received = b.FiberSpan(100, gamma=0, raman_slope=0.028)(field, sample_rate=16e12)
    found = 20 * np.log10(abs(np.fft.fft(received)[bins] / np.fft.fft(field)[bins]))
    band = design.Band(
        1e9, channels=16, spacing=0.5e12, power="20 mW", center=c / 1550e-9 - 0.25e12
    )
    expected = design.WidebandLink(band, b.FiberSpan(100, gamma=0, raman_slope=0.028))
    assert found[0] > found[-1] + 6
    assert found == pytest.approx(expected.power_dbm - expected.launch_dbm, abs=0.005)


def comb(*link, channels=5, power=0, **grid):
    graph = ff.Flowgraph()
    graph.connect(
        b.RandomBits(),
        b.Modulator(b.QAM(4), polarizations=2, name="modulator"),
        b.PulseShaper("32 GBd", power=power, frame=1024, roll_off=0.1),
        b.WDMComb(channels, spacing="50 GHz", **grid),
        b.Subgraph(blocks=link, name="link"),
    )
    return graph


@pytest.mark.parametrize(
    ("fiber", "rate"),
    [
        ({"raman_slope": 20}, 512),
        ({"raman_slope": 20}, 480),
        ({"raman_slope": 20, "gamma": 0}, 512),
        ({"raman_slope": 20, "pmd": 0.1, "lumped_losses": {10: 2}}, 512),
        (
            {"raman_slope": 20, "forward_pumps": {"194.4 THz": "6 mW"}, **FLAT},
            512,
        ),
        ({"loss_spectrum": {1549: 0.17, 1551: 0.23}}, 512),
    ],
)
def test_the_split_step_solver_meets_the_power_solver(fiber, rate):
    graph = comb(b.FiberSpan(80, accuracy=-30, **fiber), sample_rate=rate * 1e9)
    for number in range(1, 6):
        graph.connect("link", b.ChannelSelector(channel=number), b.PowerMeter(name=f"p{number}"))
    results = graph.run(bits=1e4, seed=1)
    expected = design.WidebandLink.from_graph(graph).power_dbm
    assert np.ptp(expected) > 1
    assert [results[f"p{n}"].power_dbm for n in range(1, 6)] == pytest.approx(expected, abs=0.02)


def test_the_kerr_phase_follows_the_power_along_a_pumped_span():
    """A weak carrier gains γ ∫P dz, in steps as in one piece."""
    for dispersion in 0, 17:
        pumped = {"forward_pumps": {1450: 23}, "backward_pumps": {1450: 23}, "silence": "model"}
        span = b.FiberSpan(80, dispersion=dispersion, lumped_losses={30: 1}, **pumped)
        z, dbm = design.WidebandLink(design.Band(1e6), span, polarizations=1).profile()
        facts = {"sample_rate": 1e6, "symbol_rate": 1e6, "power": 0}
        field = b.FiberSpan(**span.given() | {"silence": ["model", "aliasing"]})(
            np.full(256, np.sqrt(1e-3), complex), seed=1, **facts
        )
        expected = 1.3e-3 * np.trapezoid(10 ** (dbm[:, 0] / 10), z)
        assert np.angle(field.mean()) == pytest.approx(expected, rel=0.003)


def snr_after(graph, *receiver):
    chain = b.ChannelSelector(), *receiver, b.MatchedFilter(), b.SNRMeter(name="snr")
    graph.connect("link", *chain)
    graph.connect_references()
    return graph.run(bits=1e5, seed=1)["snr"].snr_db


@pytest.mark.parametrize("channel", [1, 3])
def test_a_receiver_follows_the_power_and_the_noise_of_its_channel(channel):
    span = b.FiberSpan(100, gamma=0, raman_slope=30, backward_pumps={"194.4 THz": "5.1 mW"}, **FLAT)
    link = b.Repeat(3, blocks=[span, b.EDFA(tilt="5 dB/THz"), b.Attenuator(loss=1)])
    graph = comb(link, b.GainEqualizer(power=-12), b.EDFA(gain=8), channels=3, channel=channel)
    graph.connect("link", b.OSNRMeter(channel=channel, name="osnr"))
    expected = design.WidebandLink.from_graph(graph)
    assert np.ptp(expected.osnr_db) > 1
    found = snr_after(graph, b.DispersionCompensator())
    assert found == pytest.approx(expected.gsnr_db[channel - 1], abs=0.08)
    osnr = graph.last_results["osnr"].osnr_db
    assert osnr == pytest.approx(expected.osnr_01nm_db[channel - 1], abs=0.01)


@pytest.mark.parametrize("steps", [None, 40])
def test_back_propagation_follows_pumps_and_lumped_losses(steps):
    fiber = {"fiber": "SSMF", "lumped_losses": {15: 3}, "forward_pumps": {1450: 23}}
    link = b.Repeat(2, blocks=[b.FiberSpan(80, **fiber), b.EDFA(n_sp=0)])
    linear = snr_after(comb(link, channels=1, power=4), b.DispersionCompensator())
    graph = comb(link, channels=1, power=4)
    undone = snr_after(graph, b.BackPropagator(steps=steps))
    noise = design.WidebandLink.from_graph(graph).osnr_db[0]
    assert linear < noise - 15
    assert undone > linear + 12


def test_receivers_refuse_a_link_that_they_cannot_follow():
    graph = comb(b.FiberSpan(80, raman_slope=20), b.BackPropagator())
    with pytest.raises(FlowgraphError, match="put it after a ChannelSelector"):
        graph.check()
    span = b.FiberSpan(80, dispersion=0, fiber="SSMF", backward_pumps={1450: 23})
    shaper = b.PulseShaper("32 GBd", samples_per_symbol=1, pulse="nrz")
    link = b.Subgraph(
        blocks=[b.Modulator(b.QAM(4)), shaper, span, b.MatchedFilter(), b.NLPNCompensator()]
    )
    with pytest.raises(FlowgraphError, match="Raman pumps"):
        link(np.arange(8192) % 3 % 2)


def test_an_amplifier_keeps_to_its_output_limit_and_its_tilt():
    field, bins = tones()
    amplified = b.EDFA(gain=10, tilt=0.5, max_power="30 dBm", n_sp=0)(field, sample_rate=16e12)
    assert b.PowerMeter()(amplified).power_dbm == pytest.approx(30, abs=0.001)
    found = 20 * np.log10(abs(np.fft.fft(amplified))[bins])
    assert np.diff(found) == pytest.approx(0.25, abs=0.001)


def test_a_fiber_type_gives_way_to_what_is_given():
    dcf = b.FiberSpan(10, fiber="DCF", loss=0.2)
    assert (dcf.loss, dcf.dispersion, b.FiberSpan(10, fiber="DCF").loss) == (0.2, -100, 0.5)
    assert dcf.gamma == pytest.approx(2 * np.pi * 2.6e-20 / (1550e-9 * 20e-12) * 1e3)
    pulse = np.exp(-(np.linspace(-20, 20, 1024) ** 2)).astype(complex)
    pair = b.FiberSpan(60, fiber="SSMF", gamma=0), b.FiberSpan(10.02, fiber="DCF", gamma=0)
    restored = b.Subgraph(blocks=pair)(pulse, sample_rate=1e12)
    assert abs(restored) == pytest.approx(abs(pulse) * 10 ** (-17.01 / 20), abs=1e-3)


def test_dispersion_is_that_of_the_carrier_s_wavelength():
    pulse = np.exp(-(np.linspace(-40, 40, 2048) ** 2)).astype(complex)
    facts = {"sample_rate": 2e11, "wavelength": 1600}
    expected = b.FiberSpan(50, dispersion=20, slope=0.06, gamma=0)(pulse, **facts)
    for fiber in (
        {"dispersion_spectrum": {1500: 14, 1650: 23}},
        {"dispersion": 17, "slope": 0.06, "reference_wavelength": 1550},
    ):
        assert b.FiberSpan(50, gamma=0, **fiber)(pulse, **facts) == pytest.approx(
            expected, abs=2e-3
        )


@pytest.mark.parametrize(
    ("fiber", "words"),
    [
        ({"fiber": "SSMF", "backward_pumps": {1450: 0.3}}, "a bare number is in dBm"),
        ({"fiber": "SSMF", "backward_pumps": {1650: 25}}, "longer wavelength"),
        ({"backward_pumps": {1450: 25}}, "real pumps lose"),
        ({"fiber": "SSMF", "backward_pumps": {980: 25}}, "amplifies nothing"),
        ({"fiber": "SSMF", "raman_slope": 0.028, "backward_pumps": {1420: 25}}, "gain ends"),
        ({"raman_spectrum": {13e12: 4e-4}}, "silica at about"),
    ],
)
def test_a_slip_with_a_pump_warns(fiber, words):
    with pytest.warns(FlowgraphWarning, match=words):
        snr_after(comb(b.FiberSpan(80, gamma=0, **fiber)), b.DispersionCompensator())


@pytest.mark.parametrize(
    ("fiber", "words"),
    [
        ({"backward_pumps": {1.45: 25}}, "wavelength in nm"),
        ({"backward_pumps": {1450: 300}}, "power with its unit"),
        ({"backward_pumps": 300}, "should be like"),
        ({"backward_pumps": {1450: "3 km"}}, "wrong unit"),
        ({"lumped_losses": {80: 1}}, "inside the 80 km"),
        ({"loss_spectrum": {1260: 0.4, 1360: 0.3}}, "covers 1260 to 1360 nm"),
        ({"raman_spectrum": {0: 0, 13: 0.4}}, "such as 13 THz"),
    ],
)
def test_a_wrong_table_is_refused(fiber, words):
    with pytest.raises(FlowgraphError, match=words):
        snr_after(comb(b.FiberSpan(80, **fiber)))


def loaded(*blocks):
    graph = ff.Flowgraph()
    graph.connect(
        b.RandomBits(),
        b.Modulator(b.QAM(4), polarizations=2),
        b.PulseShaper("64 GBd", frame=1024, wavelength="193.4 THz"),
        b.ChannelLoading("64 GBd", channels=101, spacing="75 GHz", center="193.4 THz"),
        *blocks,
    )
    return graph


def test_a_loading_counts_toward_a_total_power_in_the_run_as_in_the_formula():
    link = b.FiberSpan(80, raman=True), b.EDFA(), b.Attenuator(power=10, name="last")
    graph = loaded(*link, b.PowerMeter(name="own"))
    graph.connect("last", b.BandScope(name="band"))
    formula, results = design.WidebandLink.from_graph(graph), graph.run(bits=1e4)
    assert DB * np.log((10 ** (formula.power_dbm / 10)).sum()) == pytest.approx(10)
    assert results["own"].power_dbm == pytest.approx(formula.power_dbm[50], abs=0.03)
    assert results["band"].panels()[-1].y == pytest.approx(formula.power_dbm, abs=1e-3)


@pytest.mark.parametrize("block", [b.WDMComb(3, spacing="75 GHz"), b.GNChannel(2, length=80)])
def test_a_loading_is_never_dropped_in_silence(block):
    with pytest.raises(FlowgraphError, match="ChannelLoading|takes one channel"):
        loaded(block, b.PowerMeter()).check()


def test_a_swept_pump_has_the_power_that_its_column_says():
    def pumped(pump):
        graph = ff.Flowgraph()
        power = graph.variable("pump", pump)
        span = b.FiberSpan(80, fiber="SSMF", gamma=0, backward_pumps={"1450 nm": power})
        shaper = b.PulseShaper("32 GBd", frame=1024)
        graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), shaper, span, b.PowerMeter(name="p"))
        return graph

    swept = pumped("200 mW").sweep({"pump": [20]}, bits=1e4)["p.power_dbm"]
    assert swept == pytest.approx(pumped("100 mW").run(bits=1e4)["p"].power_dbm, abs=0.01)
