import numpy as np
import pytest
from scipy import signal
from support import Recorder, caught, public

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def symbols_of(levels, order=4):
    return (order - 1 - 2.0 * levels) / np.sqrt((order**2 - 1) / 3)


def locked(received, order=4, kind="symbols", **given):
    """The result, the output and the sent symbols."""
    np.save("received.npy", received)
    source = b.WaveformSource("received.npy", kind=kind, constellation=b.PAM(order))
    graph, lock = Flowgraph(), b.Synchronizer(name="lock", **given)
    graph.connect(source, lock, Recorder(name="output"))
    graph.connect(lock.sent, Recorder(name="sent"))
    results = graph.run()
    return results["lock"], results["output"].data[0], results["sent"].data[0]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("form", ["levels", "from 1", "digits", "bipolar"])
def test_a_file_of_levels_or_symbols_locks_and_an_inversion_is_told(form, sign, rng, write):
    levels = rng.integers(4, size=1001)
    values = {"from 1": levels + 1, "bipolar": 3 - 2 * levels}.get(form, levels)
    path = write(("" if form == "digits" else "\n").join(map(str, values)), "sent.txt")
    truth = np.resize(np.roll(symbols_of(levels), 77), 20_000)
    lock, output, sent = locked(sign * truth + rng.normal(0, 0.15, len(truth)), path=path)
    assert (lock.delay, lock.inverted, lock.conjugated, lock.slips) == (77, sign < 0, False, 0)
    assert ("inverted" in lock.summary()) == (sign < 0)
    assert sent == pytest.approx(truth, abs=1e-6 if form != "bipolar" else 0.05)
    assert not output.imag.any()
    assert np.std(output - sent) == pytest.approx(0.15, rel=0.05)


@pytest.mark.parametrize("name", ["PRBS13Q", "SSPRQ"])
def test_the_published_patterns_match_by_file_and_by_name(name, rng):
    path = public(f"patterns/{name.lower()}.txt")
    truth = np.resize(np.roll(symbols_of(np.array([*path.read_text().strip()], int)), 5), 70_000)
    for given in ({"path": path}, {"pattern": name}):
        lock, _, sent = locked(truth + rng.normal(0, 0.2, len(truth)), **given)
        assert (lock.delay, lock.inverted, lock.slips, lock.unmatched) == (5, False, 0, 0)
        assert sent == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("name", "degree", "tap", "order"),
    [
        ("PRBS7", 7, 1, 2),
        ("PRBS15", 15, 1, 4),
        ("PRBS23", 23, 5, 2),
        ("PRBS31", 31, 3, 2),
        ("PRBS31Q", 31, 3, 4),
    ],
)
def test_a_named_prbs_is_found_anywhere_in_its_period(name, degree, tap, order, sign, rng):
    state = np.append(1, rng.integers(2, size=degree - 1))
    bits = signal.max_len_seq(degree, state, 40_000, [tap])[0] ^ name.endswith("Q")
    levels = bits if order == 2 else 2 * bits[::2] + (bits[::2] ^ bits[1::2])
    truth = symbols_of(levels, order)
    noise = rng.normal(0, 0.9 / order, len(truth))  # a BER near 1e-2
    lock, _, sent = locked(sign * truth + noise, order, pattern=name)
    assert (lock.inverted, lock.slips) == (sign < 0, 0)
    assert sent == pytest.approx(truth, abs=1e-6)


def test_a_waveform_is_taken_at_one_sample_a_symbol(rng):
    np.save("sent.npy", levels := rng.integers(4, size=5000))
    current = 1e-4 * (levels + 9 + rng.normal(0, 0.1, 5000))
    lock, output, sent = locked(current, kind="electrical", path="sent.npy")
    assert not lock.inverted
    assert np.std(output - sent) == pytest.approx(0.1 / 1.25**0.5, rel=0.05)
    with pytest.raises(FlowgraphError, match="PAMEqualizer"):
        b.Synchronizer(path="sent.npy")(current, unit="A", sample_rate=2e9, symbol_rate=1e9)


def test_only_an_equalizer_that_could_do_better_is_unconverged(rng):
    np.save("sent.npy", levels := rng.integers(2, size=2**14))
    channel = np.fft.fft([1, 0.7], len(levels))
    spectrum = np.fft.fft(symbols_of(levels, 2)) * channel + np.fft.fft(rng.normal(0, 0.3, 2**14))
    wiener = np.fft.ifft(spectrum * channel.conj() / (abs(channel) ** 2 + 0.09)).real
    assert locked(wiener, 2, path="sent.npy")[0].excess_db < 0.1
    assert "not-converged" in caught(locked, np.fft.ifft(spectrum).real, 2, path="sent.npy")


def test_the_wrong_pattern_is_refused(rng):
    received = symbols_of(rng.integers(4, size=9000))
    np.save("bits.npy", rng.integers(2, size=9000))
    for given, cause in (
        ({"path": "bits.npy"}, "not the bits"),
        ({"pattern": "PRBS13Q"}, "not locked"),
        ({"pattern": "PRBS31Q"}, "no PRBS31Q"),
        ({"pattern": "SSPRQ", "order": 2}, "is for PAM4"),
    ):
        with pytest.raises(FlowgraphError, match=cause):
            locked(received, **given)
