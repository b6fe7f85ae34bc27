import hashlib

import numpy as np
import pytest

from fiberflow import blocks as b
from fiberflow.blocks.dsp.patterns import REGISTERS
from fiberflow.flowgraph import Flowgraph


def recorded(pattern, count):
    graph = Flowgraph()
    graph.connect(b.PRBS(pattern, name="prbs"), b.BitScope())
    return graph.record("prbs", length=count)["prbs"]


def levels(bits):
    return 2 * bits[::2] + (bits[::2] ^ bits[1::2])


@pytest.mark.parametrize(
    ("pattern", "period", "digest"),
    [("PRBS13Q", 8191, "13c35313f944a67a294d841d"), ("SSPRQ", 65535, "f17f5effb8e68863e5355258")],
)
def test_the_pam4_patterns_have_their_digests_and_repeat(pattern, period, digest):
    first, second = levels(recorded(pattern, 4 * period)).reshape(2, -1)
    assert hashlib.sha256(first).hexdigest().startswith(digest)
    assert np.array_equal(first, second)


def test_prbs31q_starts_as_the_standard_says():
    start = "".join(map(str, levels(recorded("PRBS31Q", 100))))
    assert start == "22222222222222012222222222220002222222222201201222"


@pytest.mark.parametrize("degree", [7, 9, 11, 13, 15])
def test_a_period_holds_every_word_but_zero_once(degree):
    bits = recorded(f"PRBS{degree}", 2**degree + degree - 2)
    words = np.lib.stride_tricks.sliding_window_view(bits, degree) @ 2 ** np.arange(degree)
    assert np.array_equal(np.sort(words), np.arange(1, 2**degree))


@pytest.mark.parametrize(("pattern", "short", "long"), [("PRBS23", 18, 23), ("PRBS31", 28, 31)])
def test_long_patterns_keep_their_recurrence_over_batches_and_jumps(pattern, short, long):
    bits, register = recorded(pattern, 10**7), REGISTERS[pattern]
    assert np.array_equal(bits[long:], bits[long - short : -short] ^ bits[:-long])
    assert np.array_equal(register.run(register.state_at(777_777), 99)[0], bits[777_777:777_876])
    assert register.state_at(register.period) == register.state_at(0)


@pytest.mark.parametrize(
    ("pattern", "order", "frame"), [("PRBS13Q", 4, 8191), ("PRBS7", 2, 127 * 32)]
)
def test_frames_hold_whole_periods_and_the_first_level_has_the_least_power(pattern, order, frame):
    graph, shaper = Flowgraph(), b.PulseShaper("25 GBd", pulse="nrz", kind="electrical")
    graph.connect(
        b.PRBS(pattern, name="prbs"), b.Modulator(b.PAM(order)), shaper, b.EML(), b.PowerMeter()
    )
    arrays = graph.record("eml", "prbs", length=4 * frame)
    assert graph.check()["eml.output"].frame == 2 * frame
    sent = levels(arrays["prbs"]) if order == 4 else arrays["prbs"]
    assert np.corrcoef(abs(arrays["eml"].ravel()[::2]) ** 2, sent)[0, 1] > 0.99999
