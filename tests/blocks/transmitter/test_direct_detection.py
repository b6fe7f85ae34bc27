import numpy as np
import pytest
from scipy import stats
from support import caught, nmse_db

from fiberflow import blocks as b
from fiberflow.blocks.dsp.low_pass import low_pass
from fiberflow.blocks.dsp.periodic_filter import PeriodicFilter
from fiberflow.flowgraph import Flowgraph, FlowgraphError

IDEAL = b.Photodiode(responsivity=1, noise_current=0, shot_noise=False)


def response(laser, frequency, length=10):
    """Of the whole link to a weak tone."""
    tone = np.exp(2j * np.pi * frequency * np.arange(4000) / 400e9)
    fiber = b.FiberSpan(length, loss=0, gamma=0)
    powers = [
        b.Subgraph(blocks=blocks)(tone.real, sample_rate=400e9).astype(float)
        for blocks in ([laser, fiber, IDEAL], [laser, IDEAL])
    ]
    return np.vdot(tone, powers[0]) / np.vdot(tone, powers[1])


@pytest.mark.parametrize(("chirp", "kappa"), [(0, 0), (1, 0), (-1, 0), (3, 13)])
@pytest.mark.parametrize("frequency", [5e9, 12e9, 19.2e9, 31e9])
def test_power_fading_meets_its_closed_form(chirp, kappa, frequency):
    weak = {"power": "5 mW", "extinction_ratio": 0.01}
    laser = b.EML(chirp=chirp, **weak) if chirp else b.MZM(**weak)
    laser = b.DML(chirp=chirp, adiabatic_chirp=kappa, **weak) if kappa else laser
    angle = np.pi * 1550e-9**2 * 17e-6 * 10e3 * frequency**2 / 299_792_458
    adiabatic = 1 - 1j * kappa * 5e9 / (2 * np.pi * frequency)
    wanted = np.cos(angle) - chirp * np.sin(angle) * adiabatic
    assert response(laser, frequency) == pytest.approx(wanted, abs=0.025 if kappa else 1e-3)


def test_a_dml_peaks_at_its_resonance():
    drive = np.cos(2 * np.pi * np.arange(1000) / 10)
    field = b.DML(extinction_ratio=1, resonance="20 GHz", damping=60)(drive, sample_rate=200e9)
    depth = (10**0.1 - 1) / (10**0.1 + 1)
    assert np.std(abs(field) ** 2) * 2**0.5 / 1e-3 == pytest.approx(
        depth * 2 * np.pi * 20 / 60, rel=1e-3
    )


@pytest.mark.parametrize(
    ("gain", "power", "rin", "ber"),
    [
        (1, -12, -140, 4.287e-4),
        (1, -11.747, -140, 2.4e-4),
        (8, -16.942, -140, 2.4e-4),
        (1, 20, -132, 2.13e-4),
    ],
)
def test_sensitivities_meet_the_formula(gain, power, rin, ber):
    """0.1 dB of power changes these rates by a tenth or more."""
    drive = np.repeat(np.linspace(-1, 1, 4), 2**20)
    field = b.EML(power=power, extinction_ratio=5, rin=rin)(drive, sample_rate=53.125e9, seed=1)
    diode = b.Photodiode(responsivity=0.8, noise_current=15, gain=gain, ionization_ratio=0.2)
    currents = diode(field, sample_rate=53.125e9, seed=2).reshape(4, -1).astype(float)
    means, deviations = currents.mean(axis=1), currents.std(axis=1)
    found = stats.norm.sf(np.diff(means) / (deviations[1:] + deviations[:-1])).sum() / 4
    assert found == pytest.approx(ber, rel=0.03)


def test_the_dark_current_and_the_bandwidth_set_the_noise():
    diode = b.Photodiode(noise_current=0, dark_current="1 uA", bandwidth="10 GHz")
    current = diode(np.zeros(2**20, complex), sample_rate=200e9, seed=1)
    assert current.var() == pytest.approx(2 * 1.602e-19 * 1e-6 * 1.04637 * 10e9, rel=0.02)


def test_o_band_fiber_goes_by_its_zero_and_its_slope(rng):
    field, facts = rng.normal(size=1024) + 0j, {"sample_rate": 400e9, "wavelength": 1271}
    ratio, linear = (1320 / 1271) ** 4, {"length": 10, "gamma": 0}
    ours = b.FiberSpan(zero_dispersion="1320 nm", slope=0.09, **linear)(field, **facts)
    plain = b.FiberSpan(
        dispersion=0.09 / 4 * 1271 * (1 - ratio), slope=0.09 / 4 * (1 + 3 * ratio), **linear
    )
    np.testing.assert_allclose(ours, plain(field, **facts), atol=1e-6)
    assert "1271 nm" in str(caught(b.FiberSpan(**linear), field, **facts)["mismatch"])


def link(*blocks, order=4, **shaper):
    graph, drive = Flowgraph(), b.PulseShaper("50 GBd", **{"kind": "electrical"} | shaper)
    graph.connect(b.RandomBits(), b.Modulator(b.PAM(order)), drive, *blocks)
    return graph


def test_an_attenuator_sets_the_power_and_an_amplifier_restores_it():
    def power(*blocks):
        graph = link(b.MZM(power=3), *blocks, b.PowerMeter(name="p"), pulse="nrz")
        return graph.run(bits=1e5)["p"].power_dbm

    assert power(b.Attenuator(power=-9)) == pytest.approx(-9, abs=0.02)
    assert power(b.Attenuator(loss=7), b.EDFA()) == pytest.approx(3, abs=0.02)
    with pytest.raises(FlowgraphError, match="no gain"):
        power(b.Attenuator(power=4))


def test_slips_are_warned_of(rng):
    def warnings(*blocks, **shaper):
        return caught(link(*blocks, b.Photodiode(), b.Apply(abs), **shaper).run, bits=1e4)

    assert "negative intensity" in str(
        warnings(b.EML(extinction_ratio=10), samples_per_symbol=4)["clipped"]
    )
    assert "110 GS/s" in str(warnings(b.MZM())["aliasing"])
    assert "200 GS/s" in str(warnings(b.EML(), b.FiberSpan(2, gamma=0), pulse="nrz")["aliasing"])
    assert "power" in caught(b.EML(), rng.integers(4, size=4000) / 3)
    assert "aliasing" in caught(b.Photodiode(), rng.normal(0, 0.03, 4000), sample_rate=1e11)
    assert "unit" in caught(b.Photodiode(noise_current=15e-12), np.ones(9) / 50, sample_rate=1e11)


def test_what_cannot_be_is_refused():
    with pytest.raises(FlowgraphError, match="is complex"):
        b.EML()(np.ones(8, complex))
    with pytest.raises(FlowgraphError, match="carries a PAM"):
        b.PulseShaper(1e9, kind="electrical")(np.ones(8, complex), constellation=b.QAM(4))
    with pytest.raises(FlowgraphError, match="negative intensities; the most is 3.01 dBm"):
        b.EML(oma=4)(np.ones(8))
    with pytest.raises(FlowgraphError, match="electrical"):
        link(b.EML(), b.PowerMeter(), kind="field").check()


def test_llrs_and_information_are_right_in_real_noise(rng):
    pam, bits = b.PAM(4), rng.integers(2, size=2**17)
    sent = b.Modulator(pam)(bits)
    real = sent + rng.normal(0, 0.25, sent.shape)
    wanted = b.SoftDemapper(constellation=pam, noise_variance=0.125)(real)
    for arrays in ([real], [real, sent]):
        found = b.SoftDemapper(constellation=pam)(*arrays)
        assert found @ wanted / (wanted @ wanted) == pytest.approx(1, abs=0.03)
    meter, turned = b.InformationMeter(constellation=pam), 1j * rng.normal(0, 0.25, sent.shape)
    assert meter(real, sent).gmi == pytest.approx(meter(real + turned, sent).gmi, abs=1e-3)


@pytest.mark.parametrize("size", [999, 8191 * 8])
def test_a_short_impulse_response_filters_as_the_transform_does(size, rng):
    frames, response = rng.normal(size=(2, 1, size)), low_pass(np.fft.rfftfreq(size), 0.06)
    wanted = np.fft.irfft(np.fft.rfft(frames) * response, size)
    assert nmse_db(PeriodicFilter(response, size, exact=False)(frames), wanted) < -55
