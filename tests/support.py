"""What several test modules need."""

import io
import re
import subprocess
import sys
import warnings
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

from fiberflow import blocks as b
from fiberflow.cli.main import main
from fiberflow.flowgraph import Flowgraph, FlowgraphWarning, Input, Sink, Stream, Tally

ROOT = Path(__file__).parents[1]
HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]


def public(name):
    """A file of other people's, which is not part of the project."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"needs the public file {name} in ../shared/data")
    return path


def rows_of(name):
    lines = public(name).read_text().splitlines()
    return [line.split() for line in lines if line.strip() and line[0] != "#"]


def standard_sequence(count):
    """The vectors' message: s[i] = s[i − 31] + s[i − 28] from all ones, and from s[1031] on."""
    bits = [1] * 31
    while len(bits) < 1031 + count:
        bits.append(bits[-31] ^ bits[-28])
    return np.array(bits[1031:], np.uint8)


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def command(*arguments):
    return [sys.executable, "-P", "-m", "fiberflow", *map(str, arguments)]


def fiberflow(*arguments, **options):
    """In this process, which spares seconds, unless options of `subprocess.run` ask for another."""
    if options:
        return subprocess.run(
            command(*arguments), capture_output=True, text=True, timeout=300, **options
        )
    printed, complaints = io.StringIO(), io.StringIO()
    with (
        patch("sys.argv", ["fiberflow", *map(str, arguments)]),
        patch("sys.excepthook"),
        warnings.catch_warnings(action="default", category=FlowgraphWarning),
        redirect_stdout(printed),
        redirect_stderr(complaints),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    status = ended.value.code or 0
    return subprocess.CompletedProcess(arguments, status, printed.getvalue(), complaints.getvalue())


def caught(call, *arguments, **keywords):
    """The warnings of a call, by name."""
    with warnings.catch_warnings(record=True, action="always", category=FlowgraphWarning) as issued:
        call(*arguments, **keywords)
    return {warning.message.name: warning.message for warning in issued}


def counts_of(sweep):
    """Every column of every point, to the last bit."""
    assert "unfinished" not in sweep["stopped_by"]
    return list(sweep)


def counted(*chain, source=None):
    """A graph from random bits through some blocks into a counter named `ber`."""
    bits, ber, graph = source or b.RandomBits(), b.ErrorCounter(name="ber"), Flowgraph()
    graph.connect(bits, *chain, ber)
    graph.connect(bits, ber.reference)
    return graph


def coded(code, eb_n0, constellation=None, **decoder):
    modulator = b.Modulator(constellation=constellation or b.PSK(order=2))
    channel = b.AWGN(eb_n0=eb_n0), b.SoftDemapper()
    return counted(b.Encoder(code=code), modulator, *channel, b.Decoder(**decoder))


def random_symbols(rng, count, order=16, polarizations=1):
    constellation = b.QAM(order=order)
    bits = rng.integers(2, size=count * polarizations * constellation.bits)
    return b.Modulator(constellation=constellation, polarizations=polarizations)(bits)


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def nmse_db(result, truth):
    return 10 * np.log10(float(np.sum(abs(result - truth) ** 2) / np.sum(abs(truth) ** 2)) + 1e-300)


@dataclass(frozen=True, repr=False, eq=False)
class Recording(Tally):
    batches: tuple = ()

    @property
    def data(self):
        return np.concatenate([frame for batch in self.batches for frame in batch], axis=-1)


class Recorder(Sink):
    input = Input(Stream)

    def work(self, batch):
        self.report(Recording((batch,)))


def lumped_link(power, spans=12, length=80, noise_figure=16):
    """Spans without dispersion, each with its amplifier after it, from symbols to symbols."""
    span = [b.FiberSpan(length=length, dispersion=0), b.EDFA(noise_figure=noise_figure)]
    shaper = b.PulseShaper(symbol_rate=32e9, samples_per_symbol=1, power=power)
    return [shaper, b.Repeat(times=spans, blocks=span), b.MatchedFilter()]


def through(blocks, symbols):
    """The noise depends on the blocks' names, so equal links get equal noise."""
    return b.Subgraph(blocks={f"block{i}": block for i, block in enumerate(blocks)})(
        symbols, seed=1
    )


def damaged(data, draw):
    at = draw(st.one_of(st.integers(0, min(len(data), 300) - 1), st.integers(0, len(data) - 1)))
    junk = draw(
        st.sampled_from(
            [b"", b"\0", b"\xff", b"\x7f\xff\xff\x7f", b"9" * 12, b"\n", b",", b"-", b"\x0e"]
        )
    )
    return draw(
        st.sampled_from(
            [
                data[:at],
                data[:at] + junk + data[at + len(junk) :],
                data[:at] + junk + data[at + 1 :],
            ]
        )
    )


def capture(
    rng,
    sent,
    rate,
    sample_rate,
    offset=0.0,
    ps_nm=0.0,
    roll_off=0.1,
    es_n0=16,
    linewidth=2e5,
    late=1,
):
    """By plain numpy, with a random rotation and delay. Its ends do not join."""
    count = sent.shape[1]
    size = round(count * sample_rate / rate)
    bins = np.rint(np.fft.fftfreq(size) * size).astype(int)
    edge = np.clip((abs(bins) / count - 0.5) / roll_off + 0.5, 0, 1)
    turns = (
        bins * late * rng.random()
        + ps_nm * 1e-3 * 1550e-9**2 / (2 * 3e8) * (bins * rate / count) ** 2
    )
    spectrum = (
        np.fft.fft(sent)[:, bins % count] * np.cos(np.pi / 2 * edge) * np.exp(-2j * np.pi * turns)
    )
    field = stats.unitary_group.rvs(2, random_state=rng)[: len(sent), : len(sent)] @ np.fft.ifft(
        spectrum
    )
    field /= np.sqrt(np.mean(abs(field) ** 2))
    steps = 2 * np.pi * offset / sample_rate + rng.normal(
        0, np.sqrt(2 * np.pi * linewidth / sample_rate), size
    )
    noise = gaussian(rng, *field.shape) * np.sqrt(size / count / 10 ** (es_n0 / 10))
    return (
        10 ** rng.uniform(-3, 3) * (field * np.exp(1j * steps.cumsum()) + noise)[:, : -size // 20]
    )


def curve_fit_probability(points, frame_errors=1000):
    """The χ² test of a curve. A point is a graph, and the frame errors and frames published."""
    total = 0.0
    for graph, errors, frames in points:
        ours = graph.run(frame_errors=frame_errors)["ber"]
        table = [[ours.frame_errors, ours.frames - ours.frame_errors], [errors, frames - errors]]
        total += stats.chi2_contingency(table, correction=False).statistic
    return stats.chi2.sf(total, len(points))
