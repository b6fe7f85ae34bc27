import numpy as np
import pytest
from scipy import special
from support import gaussian, nmse_db, random_symbols

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning

OFDM = {"bandwidth": 24.1e9, "subcarriers": 864, "frame": 8}


def comb(after, transmitter, **options):
    """Three channels from the inputs `in`, `in.b` and `in.c`."""
    blocks = dict.fromkeys("abc", transmitter) | {
        "comb": b.Multiplexer(silence="same-data", **{"channels": 3, "spacing": 50e9} | options),
        "after": b.Subgraph(blocks=after),
    }
    wires = ["in -> a -> comb.channel1", "in.b -> b -> comb.channel2", "in.c -> c -> comb.channel3"]
    return b.Subgraph(blocks=blocks, connections=[*wires, "comb -> after -> out"])


@pytest.mark.parametrize(("channel", "picoseconds"), [(1, 681.2), (2, 0), (3, -681.2)])
def test_an_upper_channel_has_the_shorter_wavelength_and_arrives_first(channel, picoseconds):
    """50 GHz is 0.4007 nm, so 100 km at 17 ps/nm/km part the channels by 681 ps."""
    pulse = np.exp(-(((np.arange(1024) - 512) / 30) ** 2)) + 0j
    after = [b.FiberSpan(length=100, gamma=0), b.ChannelSelector(channel=channel, retime=False)]
    power = abs(comb(after, b.PulseShaper(symbol_rate=25e9))(pulse, b=pulse, c=pulse)) ** 2
    assert (power @ np.arange(2048) / power.sum() - 1024) * 20 == pytest.approx(
        picoseconds, abs=0.5
    )


def test_the_spectrum_and_the_filter_agree_on_which_channel_is_the_upper(rng):
    sent, dark, shaper = (
        random_symbols(rng, 1024),
        np.zeros(1024, complex),
        b.PulseShaper(symbol_rate=25e9),
    )
    field = comb([b.OpticalFilter(bandwidth=40e9, offset=50e9)], shaper)(sent, b=dark, c=sent)
    (line,) = b.SpectrumScope()(field, sample_rate=200e9).panels()
    assert np.average(line.x, weights=10 ** (line.y / 10)) == pytest.approx(50, abs=1)
    tone = b.Laser(offset=12.5e9)(np.ones(1024, complex), sample_rate=200e9)
    halved = b.OpticalFilter(bandwidth=10e9, offset=7.5e9)(tone, sample_rate=200e9)
    assert abs(halved) ** 2 == pytest.approx(np.full(1024, 0.5), rel=1e-3)


@pytest.mark.parametrize("channel", [1, 2, 3])
def test_the_receiver_of_any_channel_follows_the_link(channel, rng):
    sent = [random_symbols(rng, 2048, polarizations=2) for _ in range(3)]
    link = [
        b.FiberSpan(length=300, gamma=0, slope=0.08, loss=0.01),
        b.ChannelSelector(channel=channel),
    ]
    link += [b.DispersionCompensator(), b.MatchedFilter()]
    received = comb(link, b.PulseShaper(symbol_rate=32e9, power=3))(sent[0], b=sent[1], c=sent[2])
    assert nmse_db(received, sent[channel - 1]) < -70


def test_a_neighbour_turns_the_phase_twice_as_much_as_the_channel_itself():
    one, shaper = np.ones(256, complex), b.PulseShaper(symbol_rate=25e9, power=0)
    after = [b.FiberSpan(length=80), b.ChannelSelector()]
    alone, among = (
        np.angle(comb(after, shaper)(0 * one, b=one, c=on * one).mean()) for on in (0, 1)
    )
    assert among / alone == pytest.approx(3, rel=0.01)


def test_a_sample_rate_too_low_for_the_comb(rng):
    sent, shaper = random_symbols(rng, 256), b.PulseShaper(symbol_rate=32e9)
    with pytest.raises(FlowgraphError, match="sample_rate: 128 GS/s cannot hold a comb 135.2 GHz"):
        comb([b.FiberSpan(length=1)], shaper, sample_rate=128e9)(sent, b=sent, c=sent)
    with pytest.warns(FlowgraphWarning, match="mixing will alias.* 203 GS/s"):
        comb([b.FiberSpan(length=1)], shaper, sample_rate=140e9)(sent, b=sent, c=sent)
    with pytest.raises(FlowgraphError, match="needs a ChannelSelector first"):
        comb([b.MatchedFilter()], shaper)(sent, b=sent, c=sent)


def through_ofdm(sent, between, demodulator=None, **options):
    chain = [b.OFDMModulator(**OFDM | options), *between, demodulator or b.OFDMDemodulator()]
    return b.Subgraph(blocks=chain)(sent, seed=1)


def test_ofdm_has_its_power_its_band_and_its_prefix(rng):
    field = b.OFDMModulator(**OFDM, power=3)(random_symbols(rng, 6 * 864, polarizations=2))
    assert np.sum(np.mean(abs(field) ** 2, axis=1)) == pytest.approx(2e-3, rel=0.02)
    slots = field.reshape(2, 8, 2048)
    assert (slots[..., :186] == slots[..., -186:]).all()
    assert np.count_nonzero(abs(np.fft.fft(slots[0, 3, 186:])) > 1e-2) == 872


def test_ofdm_undoes_dispersion_and_any_jones_matrix(rng):
    sent = random_symbols(rng, 6 * 864, polarizations=2)
    jones = gaussian(rng, 2, 2).astype(np.complex64)

    class Mixer(b.OpticalFilter):
        def work(self, field):
            return jones @ field

    between = [b.FiberSpan(length=800, loss=0, gamma=0), Mixer(bandwidth=1e12, silence="power")]
    assert nmse_db(through_ofdm(sent, between), sent) < -35


def test_ofdm_keeps_the_snr_of_its_subcarriers(rng):
    sent = random_symbols(rng, 6 * 864 * 8, polarizations=2)
    ideal = through_ofdm(sent, [b.AWGN(es_n0=15)], pilots=0, training=0, frame=48)
    assert nmse_db(ideal, sent) == pytest.approx(-15, abs=0.06)
    assert -15 < nmse_db(through_ofdm(sent, [b.AWGN(es_n0=15)]), sent) < -14.7


def test_the_pilots_leave_only_the_interference_between_subcarriers(rng):
    """A Wiener phase leaks 2π × linewidth × T/6 of the power (Pollet et al. 1995)."""
    sent, laser = random_symbols(rng, 6 * 864 * 16, polarizations=2), b.Laser(linewidth=200e3)
    expected = 10 * np.log10(2 * np.pi * 200e3 * 872 / 24.1e9 / 6)
    assert nmse_db(through_ofdm(sent, [laser]), sent) == pytest.approx(expected, abs=0.7)
    assert nmse_db(through_ofdm(sent, [laser], b.OFDMDemodulator(common_phase=False)), sent) > -13


def test_a_prefix_shorter_than_the_channel_gets_a_warning(rng):
    sent, fiber = random_symbols(rng, 6 * 864), b.FiberSpan(length=2000, loss=0, gamma=0)
    with pytest.warns(FlowgraphWarning, match="over 6.57 ns.*prefix lasts 3.61 ns.* to 0.182"):
        assert nmse_db(through_ofdm(sent, [fiber]), sent) > -25
    assert nmse_db(through_ofdm(sent, [fiber, b.DispersionCompensator()]), sent) < -80


def test_a_laser_walks_at_its_linewidth_and_is_continuous_from_frame_to_frame():
    field = b.Laser(linewidth=1e6)(
        np.ones((40, 1, 8192), complex), sample_rate=1e10, seed=1
    ).ravel()
    steps = np.angle(field[1:] / field[:-1])
    assert steps.var() == pytest.approx(2 * np.pi * 1e-4, rel=0.01)
    assert abs(steps).max() < 6 * steps.std()
    assert np.angle(field[100:] / field[:-100]).var() == pytest.approx(2 * np.pi * 1e-2, rel=0.08)


@pytest.mark.parametrize(("bits", "snr_db"), [(1, 4.40), (3, 14.27), (4, 19.38), (6, 29.83)])
def test_the_converter_has_the_error_of_the_best_uniform_quantizer(bits, snr_db, rng):
    """Max (1960)."""
    samples = gaussian(rng, 2**17)
    converted = b.ADC(bits=bits)(samples)
    assert len(np.unique(converted.real)) == 2**bits
    assert -nmse_db(converted, samples) == pytest.approx(snr_db, abs=0.15)


def test_the_front_end_has_its_bandwidth_its_offset_and_its_shot_noise():
    tone = b.Laser(offset=16e9)(np.ones(4096, complex), sample_rate=64e9)
    filtered = b.CoherentReceiver(bandwidth=16e9)(tone, sample_rate=64e9)
    assert np.mean(abs(filtered) ** 2) == pytest.approx(0.5, rel=1e-3)
    assert nmse_db(b.CoherentReceiver(offset=16e9)(tone, sample_rate=64e9), np.ones(4096)) < -100
    dark = b.CoherentReceiver(quantum_efficiency=0.5)(
        np.zeros(2**16, complex), sample_rate=1e9, seed=1
    )
    assert dark.var() == pytest.approx(2 * 1.2816e-19 * 1e9, rel=0.02)


def test_the_modulator_has_the_harmonics_of_a_sine():
    drive = np.exp(2j * np.pi * np.arange(64) / 64)
    spectrum = abs(np.fft.fft(b.IQModulator(drive=0.4, power=0)(drive))) / 64
    assert np.sum(spectrum**2) == pytest.approx(1e-3)
    peak = np.pi / 2 * 0.4 * 2**0.5
    assert spectrum[-3] / spectrum[1] == pytest.approx(special.jv(3, peak) / special.jv(1, peak))
    leaky = np.fft.fft(b.IQModulator(drive=0.01, power=0, extinction_ratio=40)(drive))
    assert abs(leaky[0] / leaky[1]) == pytest.approx(0.01 / (np.pi / 2 * 0.01), rel=0.01)
