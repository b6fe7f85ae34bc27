import numpy as np
import pytest
from support import counted, gaussian, nmse_db, random_symbols

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning

TIME = (np.arange(4096) - 2048) * 0.25  # ps
RATE = 4e12


def plain_split_step(field, sample_rate, length, steps, loss, beta2, gamma):
    alpha, step = loss * np.log(10) / 10, length / steps
    omega = 2 * np.pi * np.fft.fftfreq(field.shape[-1], 1e12 / sample_rate)
    half = np.exp((1j * beta2 * omega**2 / 2 - alpha / 2) * step / 2)
    for _ in range(steps):
        field = np.fft.ifft(np.fft.fft(field) * half)
        power = np.sum(abs(field) ** 2, axis=0)
        field = field * np.exp(1j * gamma * power * 2 * np.sinh(alpha * step / 2) / alpha)
        field = np.fft.ifft(np.fft.fft(field) * half)
    return field


def moments(field):
    weights = abs(field) ** 2 / np.sum(abs(field) ** 2)
    centre = weights @ TIME
    return centre, np.sqrt(2 * weights @ (TIME - centre) ** 2)


@pytest.mark.parametrize("size", [1, 7, 64, 128, 256, 512, 1000, 1024, 2048, 8192, 65536])
@pytest.mark.parametrize("polarizations", [1, 2])
@pytest.mark.parametrize(("precision", "limit"), [("single", -105), ("double", -260)])
def test_the_kernels_equal_a_plain_solver(size, polarizations, precision, limit, rng):
    field = 0.1 * gaussian(rng, polarizations, size)
    fiber = {"length": 30, "loss": 0.2, "beta2": -21, "gamma": 1.3}
    result = b.FiberSpan(**fiber, step=8, manakov_factor=1, precision=precision)(
        field, sample_rate=5e10
    )
    assert nmse_db(result, plain_split_step(field, 5e10, steps=4, **fiber)) < limit


@pytest.mark.parametrize("dispersion", [0, 17])
@pytest.mark.parametrize(("polarizations", "phase"), [(1, 0.2752), (2, 0.2446)])
def test_self_phase_modulation_of_a_continuous_wave(dispersion, polarizations, phase):
    field = np.full((polarizations, 256), np.sqrt(0.01 / polarizations), np.complex64)
    result = b.FiberSpan(length=80, loss=0.2, gamma=1.3, dispersion=dispersion)(
        field, sample_rate=1e11
    )
    np.testing.assert_allclose(np.angle(result), phase, atol=1e-4)
    np.testing.assert_allclose(abs(result / field) ** 2, 10**-1.6, rtol=1e-5)


def test_a_gaussian_pulse_broadens():
    span = b.FiberSpan(length=10, dispersion=17, gamma=0)
    centre, width = moments(span(np.exp(-(TIME**2) / 200), sample_rate=RATE))
    assert (centre, width) == pytest.approx((0, 23.88), abs=0.01)


def test_a_fundamental_soliton_keeps_its_shape_and_energy():
    soliton = (np.sqrt(20 / 1.3 / 100) / np.cosh(TIME / 10)).astype(np.complex64)
    result = b.FiberSpan(length=40, loss=0, beta2=-20, gamma=1.3)(soliton, sample_rate=RATE)
    assert nmse_db(result, soliton * np.exp(0.5j * 40 / 5)) < -45
    assert np.sum(abs(result) ** 2) == pytest.approx(np.sum(abs(soliton) ** 2), rel=1e-3)


@pytest.mark.parametrize("offset", [-0.4, 0.4])
def test_group_delay_follows_dispersion_and_slope(offset):
    """A bin at +f lies below the carrier, at a longer wavelength."""
    field = np.exp(-(TIME**2) / 3200 + 2j * np.pi * offset * TIME)
    shift = 299792.458 / (299792.458 / 1550 - offset) - 1550
    span = b.FiberSpan(length=50, dispersion=1, slope=0.08, gamma=0)
    delay = 50 * (1 * shift + 0.08 * shift**2 / 2)
    assert moments(span(field, sample_rate=RATE))[0] == pytest.approx(delay, abs=0.15)


@pytest.mark.parametrize("power", [-5, 3, 10])
@pytest.mark.parametrize(
    ("rate", "oversampling", "polarizations", "fiber"),
    [
        (40e9, 2, 2, {"length": 80}),
        (10e9, 4, 1, {"length": 80}),
        (96e9, 2, 2, {"length": 100, "loss": 0.16, "dispersion": 21}),
        (32e9, 8, 1, {"length": 80, "dispersion": 4, "slope": 0.05, "gamma": 2}),
        (32e9, 4, 2, {"length": 15, "dispersion": -90, "gamma": 5, "loss": 0.5}),
        (32e9, 4, 2, {"length": 60, "loss": 0}),
    ],
)
def test_the_default_step_holds_its_stated_accuracy(
    power, rate, oversampling, polarizations, fiber, rng
):
    shaper = b.PulseShaper(symbol_rate=rate, samples_per_symbol=oversampling, power=power)
    field = shaper(random_symbols(rng, 1024, 16, polarizations))
    converged = b.FiberSpan(**fiber, step=0.025, precision="double")(
        field, sample_rate=rate * oversampling
    )
    assert nmse_db(b.FiberSpan(**fiber)(field, sample_rate=rate * oversampling), converged) < -55


def test_a_whole_link_at_10_dbm_stays_within_45_db(rng):
    symbols, shaper = random_symbols(rng, 4096, 16, 2), b.PulseShaper(symbol_rate=40e9, power=10)
    results = []
    for settings in ({}, {"step": 0.1, "precision": "double"}):
        link = b.Repeat(times=10, blocks=[b.FiberSpan(length=80, **settings), b.EDFA(n_sp=0)])
        results.append(b.Subgraph(blocks=[shaper, link])(symbols))
    assert nmse_db(*results) < -45


def test_a_tighter_accuracy_is_met(rng):
    field = 0.05 * gaussian(rng, 2, 512)
    converged = b.FiberSpan(length=50, step=0.01)(field, sample_rate=4e10)
    assert nmse_db(b.FiberSpan(length=50, accuracy=-90)(field, sample_rate=4e10), converged) < -90


def test_darkness_stays_dark_and_a_field_in_the_wrong_unit_is_refused(rng):
    assert not b.FiberSpan(length=80)(np.zeros(256), sample_rate=1e11).any()
    with pytest.raises(FlowgraphError, match="is it in √W"):
        b.FiberSpan(length=80)(1e4 * gaussian(rng, 256), sample_rate=1e11)


def test_a_compensated_linear_fiber_hides_no_delay(rng):
    symbols = random_symbols(rng, 4096, 16, 2)
    span = b.FiberSpan(length=200, gamma=0, slope=0.06)
    chain = [b.PulseShaper(symbol_rate=32e9), span, b.DispersionCompensator(), b.MatchedFilter()]
    assert nmse_db(b.Subgraph(blocks=chain)(symbols), symbols) < -100
    chain[2] = b.DispersionCompensator(dispersion=17 * 200)
    assert -100 < nmse_db(b.Subgraph(blocks=chain)(symbols), symbols) < -30
    chain[2] = b.DispersionCompensator(dispersion=17 * 190)
    assert nmse_db(b.Subgraph(blocks=chain)(symbols), symbols) > -20


@pytest.mark.parametrize(
    ("shaper", "message"),
    [
        ({"frame": 128}, "raise the shaper's frame"),
        ({"samples_per_symbol": 1}, "one sample a symbol"),
    ],
)
def test_a_fiber_warns_of_a_waveform_that_cannot_hold_its_dispersion(shaper, message):
    link = b.Repeat(times=5, blocks=[b.FiberSpan(length=80), b.EDFA()])
    transmitter = (
        b.Modulator(constellation=b.QAM(order=4)),
        b.PulseShaper(symbol_rate=40e9, **shaper),
    )
    with pytest.warns(FlowgraphWarning, match=message) as caught:
        counted(*transmitter, link, b.MatchedFilter(), b.Slicer()).check()
    assert len(caught) == 1
