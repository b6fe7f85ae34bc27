import numpy as np
import pytest
import scipy.io
from support import caught

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError

RATE, SIZE = 100e9, 1000
F = np.linspace(0.05e9, 50e9, 1000)


def bessel(frequencies, delay=1.234e-9):
    y = 2.113918j * frequencies / 12e9
    return 105 / np.polyval([1, 10, 45, 105, 105], y) * np.exp(-2j * np.pi * frequencies * delay)


H = bessel(F)
DB, DEGREES = 20 * np.log10(abs(H)), np.degrees(np.angle(H))
BINS = np.fft.rfftfreq(SIZE, 1 / RATE)[:-1]
WANTED = bessel(BINS, -2.113918 / (2 * np.pi * 12e9))


def response(path, **given):
    impulse = b.ElectricalFilter(path=path, **given)(np.eye(1, SIZE)[0], sample_rate=RATE, unit="")
    return np.fft.rfft(impulse)[:-1]


def assert_is_the_filter(found, gain=1):
    """Its magnitude, and its phase up to a delay of under half a picosecond."""
    assert abs(found) == pytest.approx(abs(gain * WANTED), abs=2e-4)
    slope = np.angle(found[100] / (gain * WANTED[100])) / BINS[100]
    assert abs(slope) < 2 * np.pi * 0.5e-12
    assert found == pytest.approx(gain * WANTED * np.exp(1j * slope * BINS), abs=1e-3)


def text_of(*columns, mark=" "):
    return "".join(mark.join(f"{x:.9g}" for x in row) + "\n" for row in zip(*columns, strict=True))


def s2p(frequencies, first, second, order=1):
    other = np.full(len(first), 0.01)
    middle = [(first, second), (other, other)][::order]
    return text_of(frequencies, other, other, *middle[0], *middle[1], other, other)


@pytest.mark.parametrize(
    "text",
    [
        "! a comment\n# GHz S MA R 50\n" + s2p(F / 1e9, abs(H), DEGREES),
        "#hz s db r 50.0 ! so\n" + s2p(F, DB, DEGREES) + "1e9 2 0.5 30 0.4\n2e9 2 0.5 30 0.4\n",
        "# RI kHz\n" + s2p(F / 1e3, H.real, H.imag).replace(".", ","),
        "# MHz S RI R 50\n"
        + s2p(F / 1e6, H.real, H.imag).replace(" 0.01 0.01 0.01", "\n0.01 0.01 0.01"),
        "[Version] 2.0\n# Hz S RI\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Reference]\n"
        f"50 50\n[Network Data]\n{s2p(F, H.real, H.imag, -1)}[End]\n",
    ],
    ids=["MA", "DB and noise", "commas", "wrapped", "version 2"],
)
def test_touchstone_gives_s21_without_its_delay(text, write):
    assert_is_the_filter(response(write(text, "h.s2p")))


@pytest.mark.parametrize(
    ("header", "columns", "given"),
    [
        ("Frequency (GHz),S21 (dB),Phase (deg)", (F / 1e9, DB, DEGREES), {}),
        ("phase_rad,freq_MHz,mag_linear", (np.angle(H), F / 1e6, abs(H)), {}),
        ("Freq,Mag,Phase\nHz,dB,deg", (F, DB, DEGREES), {}),
        ("f [Hz],Re,Im", (F[::-1], H.real[::-1], H.imag[::-1]), {}),
        ("f/GHz,Insertion loss (dB),angle (°)", (F / 1e9, -DB, DEGREES), {}),
        ("Freq(Hz),S11(DB),S21(DB),S21(DEG)", (F, F, DB, DEGREES), {"variable": "1,3,4"}),
        (
            "",
            (F, DB, DEGREES),
            {"frequency_unit": "Hz", "magnitude_unit": "dB", "phase_unit": "deg"},
        ),
    ],
)
def test_tables_go_by_their_headers(header, columns, given, write):
    path = write(f"{header}\n{text_of(*columns, mark=',')}", "h.csv")
    assert_is_the_filter(response(path, **given))


def test_containers_a_logarithmic_sweep_and_an_inverting_amplifier(tmp_path):
    sweep = np.geomspace(1e7, 50e9, 2000)
    scipy.io.savemat(tmp_path / "h.mat", {"H": -10 * bessel(sweep, 9e-9), "f_GHz": sweep / 1e9})
    assert_is_the_filter(response(tmp_path / "h.mat", normalize=False) / 10, -1)
    assert abs(response(tmp_path / "h.mat", normalize=True)[0]) == pytest.approx(1, abs=0.01)
    assert "+20.0 dB" in caught(response, tmp_path / "h.mat")["power"].cause


def test_beyond_the_band_the_magnitude_is_held_below_and_zero_above(write):
    path = write("f (GHz),gain (linear)\n2,0.9\n10,0.5\n", "h.csv")
    found = response(path, silence="model")
    assert found[[0, 10, 60, 101, 400]] == pytest.approx([0.9, 0.9, 0.7, 0, 0], abs=1e-5)
    assert "10 GHz" in caught(response, path)["model"].cause


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("h.csv", "f,gain (dB)\n1,0\n50,-30\n", "frequency_unit"),
        ("h.csv", "f (GHz),gain\n1,1\n50,0.01\n", "magnitude_unit"),
        ("h.csv", "f (GHz),gain (dB),phase\n1,0,0\n50,-30,1\n", "phase_unit"),
        ("h.csv", "f (GHz),S11 (dB),S21 (dB)\n1,0,0\n50,-30,1\n", "variable"),
        ("h.csv", "f (GHz),gain (dB)\n1,0\n1,-30\n", "twice"),
        ("h.s4p", "# GHz\n", "4 ports"),
        ("h.s2p", "# GHz Z MA\n", "Z parameters"),
        ("h.s2p", "# GHz\n", "two frequencies"),
        ("h.s2p", "# GHz\n1 0 0 1 0 1 0 0 0\n2 0 0 1 0\n", r"s2p:3.*9 numbers"),
        ("h.s2p", "# GHz\n1 0 0 -3 0 1 0 0 0\n", "needs DB"),
    ],
)
def test_it_asks_rather_than_guesses(name, text, cause, write):
    with pytest.raises(FlowgraphError, match=cause):
        response(write(text, name))


def test_it_tells_what_it_assumed(write):
    assert "file-layout" in caught(response, write(s2p(F / 1e9, abs(H), DEGREES), "h.s2p"))
    assert "file-layout" in caught(response, write("f dB\n" + text_of(F, DB), "h.txt"))
    with pytest.raises(FlowgraphError, match="bandwidth: must be given"):
        b.ElectricalFilter()(np.ones(8), sample_rate=RATE)
