"""Links that are slightly wrong get a warning or the right answer, and their right twins none."""

import numpy as np
import pytest
from scipy.special import erfc
from support import caught, counted, gaussian, random_symbols

from fiberflow import blocks as b
from fiberflow.flowgraph import Block, Flowgraph, FlowgraphError, FlowgraphWarning, Input, Output

QAM = b.QAM(order=16)


def metered(*chain, constellation=QAM, meter=b.SNRMeter):
    graph, modulator = Flowgraph(), b.Modulator(constellation=constellation, polarizations=2)
    graph.connect(b.RandomBits(), modulator, *chain, meter(name="meter"))
    graph.connect(modulator, "meter.reference")
    return graph


@pytest.mark.parametrize(("order", "entropy"), [(16, 3.4), (256, 6.5)])
def test_shaped_points_without_a_matcher(order, entropy):
    shaped = b.QAM(order=order, entropy=entropy)
    graph = metered(b.AWGN(es_n0=30), constellation=shaped, meter=b.InformationMeter)
    with pytest.warns(FlowgraphWarning, match="DistributionMatcher"):
        results = graph.run(bits=1e5)
    uniform = np.mean(abs(shaped.points) ** 2)
    assert results.warnings[0].measured == pytest.approx(uniform, rel=0.03)
    assert results["meter"].gmi <= results["meter"].mi + 1e-3 <= entropy + 2e-3


@pytest.mark.parametrize("power", [-20, 13])
@pytest.mark.parametrize("told", [False, True])
def test_noise_on_an_array_goes_by_its_power(rng, power, told):
    field = b.PulseShaper(symbol_rate=10e9, power=power)(random_symbols(rng, 8192, 4, 2))
    facts = {"sample_rate": 20e9, "symbol_rate": 10e9} | ({"power": power} if told else {})
    noise = b.AWGN(osnr=14)(field, seed=1, **facts) - field
    ratio = np.mean(abs(field) ** 2) / np.mean(abs(noise) ** 2) * 20 / 12.5
    assert 10 * np.log10(ratio) == pytest.approx(14, abs=0.1)


def test_a_field_that_is_not_at_the_power_given(rng):
    field = b.PulseShaper(symbol_rate=10e9, power=0)(random_symbols(rng, 8192))
    found = caught(b.AWGN(osnr=14), field, sample_rate=20e9, symbol_rate=10e9, power=10)
    assert found["power"].measured == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("scale", [0.3, 42**0.5])
def test_symbols_far_from_unit_energy(rng, scale):
    symbols = scale * random_symbols(rng, 8192, 64)
    assert caught(b.AWGN(es_n0=20), symbols)["power"].measured == pytest.approx(scale**2, rel=0.05)
    noisy, qam = symbols + 0.01 * gaussian(rng, 8192), b.QAM(order=64)
    assert "scaled" in caught(b.Slicer(constellation=qam), noisy)
    assert "scaled" in caught(b.SoftDemapper(constellation=qam, noise_variance=1e-2), noisy)
    with pytest.warns(FlowgraphWarning):
        assert b.InformationMeter(constellation=qam)(noisy, symbols).mi <= 6


@pytest.mark.parametrize(
    "points",
    [b.PSK(order=8), QAM, b.QAM(order=32), b.QAM(order=64), b.APSK(counts=[4, 12])],
    ids=str,
)
@pytest.mark.parametrize("angle", [0, -0.12])
def test_a_turned_constellation(rng, points, angle):
    sent = b.Modulator(constellation=points)(rng.integers(2, size=points.bits * 32768))
    received = (sent + 0.05 * gaussian(rng, 32768)) * np.exp(1j * angle)
    for found in (
        caught(b.Slicer(constellation=points), received),
        caught(b.SoftDemapper(constellation=points, noise_variance=0.05**2), received),
        caught(b.InformationMeter(constellation=points), received, sent),
    ):
        assert found.keys() == ({"turned"} if angle else set())
        assert not angle or found["turned"].measured == pytest.approx(angle, abs=0.02)


def test_the_mean_kerr_phase_is_named_with_its_angle():
    def link(*aligner):
        fiber = b.FiberSpan(length=100, loss=0.2, gamma=1.3), b.EDFA(), b.DispersionCompensator()
        shaper = b.PulseShaper(symbol_rate=64e9, power=8, frame=4096)
        modulator = b.Modulator(constellation=QAM, polarizations=2)
        graph = counted(modulator, shaper, *fiber, b.MatchedFilter(), *aligner, b.Slicer())
        if aligner:
            graph.connect(modulator, aligner[0].reference)
        return caught(graph.run, bits=1e5)

    # With dispersion the field is Gaussian, and two polarizations give 3/2 of the mean power.
    phase = 1.5 * 8 / 9 * 1.3 * 10**0.8 * 1e-3 * 0.99 / (0.02 * np.log(10))
    assert abs(link()["turned"].measured) == pytest.approx(phase, rel=0.1)
    assert not link(b.ReferenceAligner())


class Twice(Block):
    tells: bool
    input = Input(b.Bits)
    output = Output(b.Bits)

    def prepare(self, stream):
        self.set_ratio(output=2)
        return stream.but(code_rate=0.5) if self.tells else stream

    def work(self, bits):
        return np.repeat(bits, 2, -1)


class Combiner(Block):
    input = Input(b.LLRs)
    output = Output(b.LLRs)

    def prepare(self, stream):
        self.set_ratio(input=2)
        return stream.but(code_rate=1)

    def work(self, llrs):
        return llrs[..., ::2] + llrs[..., 1::2]


def test_a_code_that_does_not_tell_its_rate():
    def link(tells, **noise):
        channel = b.Modulator(constellation=b.PSK(order=2)), b.AWGN(**noise), b.SoftDemapper()
        return counted(Twice(tells=tells), *channel, Combiner())

    found = caught(link(False, eb_n0=3).run, bits=1e4)["code-rate"]
    assert (found.block, found.measured, found.promised) == ("twice", 0.5, 1)
    assert not caught(link(False, es_n0=0).run, bits=1e4)
    assert link(True, eb_n0=3).run()["ber"].rate == pytest.approx(erfc(10**0.15) / 2, rel=0.03)


def test_a_block_that_edits_its_input_spoils_neither_the_reference_nor_the_array(rng):
    class Offset(Block):
        input = Input(b.Symbols)
        output = Output(b.Symbols)

        def work(self, symbols):
            symbols += 0.1 * self.rng.choice([-1, 1], symbols.shape)
            return symbols

    assert metered(Offset()).run(bits=1e5)["meter"].snr_db == pytest.approx(20, abs=0.05)
    symbols = random_symbols(rng, 100)
    before = symbols.copy()
    Offset()(symbols)
    assert (symbols == before).all()


@pytest.mark.parametrize("loss", [0.5, -3])
def test_a_block_that_changes_the_power_without_saying_so(loss):
    class Pad(Block):
        tells: bool
        input = Input(b.OpticalField)
        output = Output(b.OpticalField)

        def prepare(self, stream):
            return stream.but(power=stream.power - loss * self.tells)

        def work(self, field):
            return field * 10 ** (-loss / 20)

    def link(tells):
        shaper = b.PulseShaper(symbol_rate=32e9, power=2, frame=1024)
        return metered(shaper, Pad(tells=tells), b.AWGN(es_n0=15), b.MatchedFilter())

    found = caught(link(False).run, bits=1e5)["power"]
    assert (found.block, found.measured) == ("pad", pytest.approx(2 - loss, abs=0.01))
    assert link(True).run(bits=4e5)["meter"].snr_db == pytest.approx(15, abs=0.05)


def test_back_propagation_warns_where_aliasing_flatters_it():
    def link(power, samples):
        shaper = b.PulseShaper(
            symbol_rate=28e9, power=power, frame=1024, samples_per_symbol=samples
        )
        spans = b.Repeat(times=2, blocks=[b.FiberSpan(length=100), b.EDFA()])
        receiver = b.Resampler(samples_per_symbol=2), b.BackPropagator(), b.MatchedFilter()
        return metered(shaper, spans, *receiver)

    def snr(power, samples):
        return link(power, samples).run(bits=2e5)["meter"].snr_db

    with pytest.warns(FlowgraphWarning, match="112 GS/s, which is 4 samples a symbol"):
        flattered = snr(13, 2)
    assert flattered > snr(13, 4) + 1
    assert snr(3, 2) == pytest.approx(snr(3, 4), abs=0.1)


@pytest.mark.parametrize(
    ("kind", "slip", "meant"),
    [
        (b.PulseShaper, {"symbol_rate": 64}, 64e9),
        (b.PulseShaper, {"power": 2e-3}, 3.0103),
        (b.FiberSpan, {"gamma": 0.8e-3}, 0.8),
        (b.FiberSpan, {"dispersion": 4e-6}, 4),
        (b.FiberSpan, {"beta2": -5e-27}, -5),
        (b.FiberSpan, {"loss": 0.16e-3}, 0.16),
        (b.FiberSpan, {"loss": 0.046}, 0.2),
        (b.FiberSpan, {"slope": 60}, 0.06),
        (b.Laser, {"linewidth": 100}, 100e3),
        (b.Laser, {"offset": 1.5}, 1.5e9),
        (b.EDFA, {"gain": 100}, 20),
    ],
)
def test_a_number_in_another_unit_gets_the_value_probably_meant(kind, slip, meant):
    def check(**given):
        needed = {b.PulseShaper: {"symbol_rate": 32e9}, b.FiberSpan: {"length": 1}}
        chain = {one: one(**needed.get(one, {})) for one in (b.PulseShaper, b.FiberSpan)}
        chain[kind] = kind(**needed.get(kind, {}) | given)
        return caught(metered(*chain.values(), b.MatchedFilter()).check)

    ((name, value),) = slip.items()
    found = check(**slip)["unit"]
    assert (found.parameter, found.measured) == (name, value)
    assert found.promised == pytest.approx(meant, rel=2e-3)
    assert not check(**{name: meant})
    assert "unit" not in check(**{name: f"{value} {kind.parameters()[name].unit}"})
    assert name == "symbol_rate" or not check(**{name: 0})


def test_a_refusal_names_the_unit_that_may_have_caused_it():
    with pytest.raises(FlowgraphError, match="loses 20000 dB.*100000 m"):
        metered(b.PulseShaper(symbol_rate=32e9), b.FiberSpan(length=1e5), b.MatchedFilter()).check()
    with pytest.raises(FlowgraphError, match="laser: offset.*pulse_shaper.symbol_rate.*32 GBd"):
        metered(b.PulseShaper(symbol_rate=32), b.Laser(offset=1e8), b.MatchedFilter()).check()


def test_a_fact_in_another_unit(rng):
    found = caught(b.FiberSpan(length=1), 0.03 * random_symbols(rng, 64), sample_rate=64)
    assert (found["unit"].parameter, found["unit"].promised) == ("sample_rate", 64e9)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_bits_as_floats_are_bits(rng, kind):
    code = b.BCH(n=63, k=45)
    message = rng.integers(2, size=4 * code.k)
    sent = b.Encoder(code=code)(message)
    received = (sent ^ (np.arange(sent.size) % 21 == 0)).astype(kind)
    assert b.ErrorCounter()(received, sent.astype(kind)).errors == 12
    assert (b.Decoder(code=code)(received) == message).all()
    soft = b.AR4JA(rate="1/2", lift=64)
    message = rng.integers(2, size=soft.k)
    with pytest.warns(FlowgraphWarning, match="takes for bits"):
        assert (b.Decoder(code=soft)(b.Encoder(code=soft)(message).astype(kind)) == message).all()


def test_llrs_of_the_other_sign_and_a_late_reference(rng):
    bits = rng.integers(2, size=8192)
    assert "sign" in caught(b.ErrorCounter(), 8.0 * bits - 4, bits)["reference"].cure
    assert "7 bits late" in caught(b.ErrorCounter(), np.roll(bits, 7), bits)["reference"].cause
    symbols = random_symbols(rng, 4096, polarizations=2)
    for wrong, cause in (
        (np.roll(symbols, -3, 1), "3 symbols early"),
        (symbols[::-1], "swapped"),
        (symbols.conj(), "conjugate"),
    ):
        assert cause in caught(b.SNRMeter(), wrong, symbols)["reference"].cause


def test_a_noise_variance_of_one_axis(rng):
    received = random_symbols(rng, 16384) + 0.02**0.5 * gaussian(rng, 16384)
    found = caught(b.SoftDemapper(constellation=QAM, noise_variance=0.01), received)
    assert found["noise-variance"].measured == pytest.approx(0.02, rel=0.1)
    assert not caught(b.SoftDemapper(constellation=QAM, noise_variance=0.02), received)


@pytest.mark.parametrize(
    ("own", "what"), [(b.PSK(order=16), "points"), (b.QAM(order=16, entropy=3.5), "points")]
)
def test_a_detector_with_another_constellation(own, what):
    graph = counted(b.Modulator(constellation=QAM), b.AWGN(es_n0=20), b.Slicer(constellation=own))
    assert what in caught(graph.check)["mismatch"].cause


def test_a_detector_with_other_labels():
    relabelled = b.Constellation(points=QAM.points[::-1, 0] * 1j, labels=QAM.labels)
    graph = counted(b.Modulator(constellation=QAM), b.Slicer(constellation=relabelled))
    assert "labels" in caught(graph.check)["mismatch"].cause


def test_files_cover_the_same_stretch_and_what_was_asked(tmp_path):
    graph, modulator = Flowgraph(), b.Modulator(constellation=b.QAM(order=4))
    link = b.PulseShaper(symbol_rate=10e9, frame=512), b.FiberSpan(length=1), b.MatchedFilter()
    graph.connect(b.RandomBits(), modulator, *link, b.WaveformSink(path=tmp_path / "received.npy"))
    graph.connect(modulator, b.WaveformSink(path=tmp_path / "sent.npy"))
    graph.run(bits=30_000)
    received, sent = (np.load(tmp_path / f"{name}.npy") for name in ("received", "sent"))
    assert received.shape == sent.shape
    assert 15_000 <= sent.size <= 15_000 + 2 * 512
    assert b.SNRMeter()(received, sent).snr_db > 20


@pytest.mark.parametrize("length", [1, 5, 400])
def test_dispersion_that_was_left_in(length):
    def run(*receiver):
        graph, span = Flowgraph(), b.FiberSpan(length, gamma=0, loss=0)
        graph.connect(b.RandomBits(), b.Modulator(b.QAM(16)), b.PulseShaper(32e9), span)
        graph.connect(span, b.AWGN(es_n0=25), *receiver, b.SNRMeter())
        graph.connect("modulator", "snr_meter.reference")
        graph.run(bits=1e5)

    assert "dispersed" in caught(run, b.MatchedFilter())
    assert not caught(run, b.DispersionCompensator(), b.MatchedFilter())
    if length < 10:
        assert not caught(run, b.MatchedFilter(decimate=False), b.AdaptiveEqualizer())


@pytest.mark.parametrize(("source", "meter"), [("slicer", b.BERScope), ("awgn", b.SNRMeter)])
def test_a_reference_from_the_receiver(source, meter):
    graph = counted(b.Modulator(b.QAM(16)), b.AWGN(es_n0=10), b.Slicer())
    graph.connect(source, meter(name="meter"))
    graph.connect(source, "meter.reference")
    assert "passed the channel" in caught(graph.run, bits=1e4)["reference"].cause
